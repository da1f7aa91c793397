# @package _global_
# The network of `default_v2`, from scratch, with the benchmark's recipe.
defaults:
  - recipe/equal_time
  - _self_

model:
  name: spectral_scratch
  network:
    type: spectral
    windows: [256, 64]
    width: 128
    dilations: [1, 2, 4, 8, 16, 1]
    later_dilations: [32, 64, 4]
    strides: [1, 2, 2, 4, 4, 2, 4, 4, 4]
    context_s: 2.8
    gate: true
optimizer:
  lr: 1.0e-3 # the best of 1e-3, 3e-3 and 1e-2 on validation subjects
