# @package _global_
# The second stage of `default_v1`, which teaches it to keep loud sounds from the chest.
defaults:
  - default_model
  - _self_

seed: 1
model:
  init_from: ???
  mixing:
    clean: 0.07
    harsh: 0.05
    voiced: 0.12
optimizer:
  epochs: 11
  lr: 1.0e-3
