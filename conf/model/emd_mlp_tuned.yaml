# @package _global_
# The paper's 13-25-20-1 network, with a recipe that suits high input SNRs too.
defaults:
  - recipe/mlp
  - _self_

model:
  name: emd_mlp_tuned
  network:
    skip: true
  scaling: noise
  loss_weighting: noise
