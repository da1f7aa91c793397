# @package _global_
# The fourth stage of the pretrained `default`: it learns to lower the pauses evenly, and to spare a faint breath.
defaults:
  - shipped_default_low_band
  - _self_
  - override /noise: as_made_more_ward

seed: 13
data:
  workers: 1
model:
  mixing:
    steps_per_epoch: 1000
    val_steps: 20
    background_db: 12
    low_background_db: 2
    spare_breath: true
    clean: 0.26
    crackling: 0.15
    faint_crackles: 0.2
    faint_wheezes: 0.16
optimizer:
  epochs: 7
  lr: 5.0e-4
  keep: last # and not the weights that a few validation batches favour
trainer:
  precision: 32-true
loss:
  terms:
    peaks: {weight: 1.4}
    breath: {weight: 0.5}
    pauses: {weight: 0.8}
    musical_noise: {weight: 0.7}
