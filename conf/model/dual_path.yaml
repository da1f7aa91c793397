# @package _global_
# A small masking network whose weights are shared across frequency. Its other settings are those of `spectral`.
defaults:
  - recipe/waveform
  - _self_

model:
  name: dual_path
  network:
    type: dual_path
    width: 56
    dilations: [1, 4, 16] # of the blocks over time, in frames of 16 ms; each follows a block over frequency
    context_s: 2.8 # how far the network's means reach
