# @package _global_
# The fifth stage of the shipped `default`: it has more faint wheezes and crackles to keep in the pauses.
defaults:
  - shipped_default_pauses
  - _self_

seed: 14
model:
  peaks_weight: 1.4
  breath_weight: 1
  pauses_weight: 1.5
  musical_noise_weight: 1.1
  mixing:
    steps_per_epoch: 1400
    background_db: 15
    faint_crackles: 0.26
    faint_wheezes: 0.2
optimizer:
  epochs: 1
  lr: 3.0e-4
