# @package _global_
# The last stage of the shipped `default`: it gives up some of the pauses' depth, to spare faint crackles.
defaults:
  - shipped_default_faint_findings
  - _self_

seed: 16
model:
  peaks_weight: 1.9
  breath_weight: 1.5
  pauses_weight: 0.6
  musical_noise_weight: 1.2
  mixing:
    steps_per_epoch: 1000
    background_db: 13
optimizer:
  lr: 2.0e-4
