# Any torch optimizer. +optimizer.NAME=VALUE gives it an argument.
defaults:
  - adam
  - _self_

name: custom
_target_: null
epochs: 20
lr: 1.0e-3
