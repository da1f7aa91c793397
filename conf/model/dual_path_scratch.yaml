# @package _global_
# The network of `dual_path`, with the benchmark's recipe.
defaults:
  - recipe/equal_time
  - _self_

model:
  name: dual_path_scratch
  network:
    type: dual_path
    width: 56
    dilations: [1, 4, 16]
    context_s: 2.8
optimizer:
  lr: 3.0e-3 # the best of 1e-3, 3e-3 and 1e-2 by validation loss
