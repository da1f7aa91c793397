# @package _global_
# The paper's network on ensemble EMD.
defaults:
  - recipe/mlp
  - _self_
  - override /features: eemd

model:
  train_clips: 800 # each costs 16 decompositions
  train_samples: 30000
