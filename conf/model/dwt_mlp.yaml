# @package _global_
# The paper's network on wavelet bands.
defaults:
  - recipe/mlp
  - override /features: dwt
