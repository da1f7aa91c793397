# @package _global_
# Your own nn.Module, from (batch, samples) at 4 kHz to the same. +model.network.NAME=VALUE gives it an argument.
defaults:
  - /model/mixing@model.mixing: standard
  - override /optimizer: adam

model:
  name: custom
  network:
    _target_: null
  init_from: null
  length_multiple: 1 # the audio is padded to lengths that this divides
  harm_weight: 0
  mixing:
    peak: true
    rumble: 0

optimizer:
  epochs: 20
