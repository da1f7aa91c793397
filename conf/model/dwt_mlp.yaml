# @package _global_
# The paper's network on wavelet bands.
defaults:
  - emd_mlp
  - override /features: dwt
