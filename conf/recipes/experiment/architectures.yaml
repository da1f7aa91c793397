# @package _global_
# One training from random weights, on which the architectures for `default` are compared.
defaults:
  - override /data: all_ages
  - override /noise: as_made_most_ward
  - override /model: spectral
  - override /model/mixing@model.mixing: as_made

baselines: []
metric: si_sdr_gain_db
data:
  manifest: corpora_v2
  max_test_clips: 30
  cache_mb: 3000
model:
  upper_band: follow
  guard: true
  notch: true
  carefree: 0.15
  mixing:
    steps_per_epoch: 200
    val_steps: 6
    background_db: 12
    low_background_db: 2
    spare_breath: true
    abnormal_weight: 8
    clean: 0.26
    wheezing: 0.1
    speaking: 0.11
    whistling: 0.1
    crackling: 0.15
    faint_crackles: 0.2
    faint_wheezes: 0.16
optimizer:
  epochs: 10000
  minutes: 30
  lr: 1.5e-3
  weight_decay: 0.05
loss:
  terms:
    harm: {weight: 0.26}
    magnitude: {weight: 0.5}
    band: {weight: 1}
    peaks: {weight: 1.3}
