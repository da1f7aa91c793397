# @package _global_
# The first stage of `default_v1`.
defaults:
  - override /data: mix
  - override /noise: clinic
  - override /model: spectral

baselines: []
data:
  weights: [0.6, 0.2, 0.06, 0.14]
  max_test_clips: 100
noise:
  snrs_db: [-3, 0, 0, 0, 5, 5, 5, 10, 10, 10, 15, 15, 15, 20, 20, 20, 25, 30, 38] # repeats weight a level
  test_snrs_db: [-5, 0, 10, 20, 30, 40]
model:
  mixing:
    batch_s: 48
    steps_per_epoch: 200
    val_steps: 20
optimizer:
  epochs: 42
  weight_decay: 0.05
