# @package _global_
# The third stage of the pretrained `default`: it learns to leave more under 200 Hz, where a child's breath is strong.
defaults:
  - shipped_default_finetune
  - _self_
  - override /noise: as_made_more_background

seed: 12
model:
  mixing:
    steps_per_epoch: 1400
    low_background_db: 2
optimizer:
  lr: 5.0e-4
loss:
  terms:
    harm: {weight: 0.3}
