# @package _global_
defaults:
  - emd_mlp
  - override /features: eemd
