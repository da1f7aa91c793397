# @package _global_
# `spectral` with the parts that `default` has: three more blocks, a moving context, a noise gate and a background gain.
defaults:
  - spectral
  - _self_

model:
  name: spectral_gated
  network:
    later_dilations: [32, 64, 4]
    strides: [1, 2, 2, 4, 4, 2, 4, 4, 4]
    context_s: 2.8
    gate: true
    background: true
