# @package _global_
# The pretrained network of `lsnet repair`. Real crackles, wheezes and loud breaths are what it must leave alone.
defaults:
  - override /data: mix
  - override /noise: friction
  - override /model: spectral

baselines: []
data:
  weights: [0.6, 0.2, 0.08, 0.12]
  max_test_clips: 100
noise:
  snrs_db: [-20, -15, -10, -10, -5, -5, 0, 0, 3]
model:
  name: friction
  network:
    width: 64
    dilations: [1, 2, 4, 8, 16]
  mixing:
    durations_s: [1, 1.6, 2, 3.2, 3.2, 4, 5.12]
    ceiling_db: 25
    clean: 0.25
    harsh: 0.3
    voiced: 0.08
    resampled: 0.8
optimizer:
  epochs: 36
