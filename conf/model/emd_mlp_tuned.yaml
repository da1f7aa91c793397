# @package _global_
# The paper's 13-25-20-1 network, with the recipe that did best on validation subjects.
defaults:
  - emd_mlp
  - _self_

model:
  name: emd_mlp_tuned
  network:
    skip: true
  scaling: rms
  loss_weighting: noise
