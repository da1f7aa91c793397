# @package _global_
# The last stage of an earlier `strong`: more of CirCor to keep, whose stethoscope it would take for ward noise.
defaults:
  - shipped_strong
  - _self_
  - override /noise: as_made_more_ward

seed: 16
data:
  weights: {circor: 0.1}
model:
  init_from: strong
  grow: null
  harm_weight: 0.13
  mixing:
    steps_per_epoch: 1200
optimizer:
  epochs: 1
  lr: 3.0e-4
callbacks:
  mean: null
  stop: null
