# @package _global_
# The fourth stage of the shipped `default`: it learns to lower the pauses evenly, and to spare a faint breath.
defaults:
  - shipped_default_low_band
  - _self_
  - override /noise: as_made_more_ward

seed: 13
model:
  peaks_weight: 1.1
  breath_weight: 2
  pauses_weight: 0.9
  musical_noise_weight: 1.6
  mixing:
    steps_per_epoch: 1000
    background_db: 14
    low_background_db: 1
    clean: 0.26
    crackling: 0.15
    faint_crackles: 0.18
optimizer:
  epochs: 8
  lr: 8.0e-4
