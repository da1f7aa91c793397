# @package _global_
# A general denoiser, trained in one stage from random weights: 32,000 steps, or two to five hours on one core.
# The weights of the last step are kept, so no checkpoint is chosen by its scores.
defaults:
  - override /data: all_ages
  - override /noise: as_made_most_ward
  - override /model: spectral_gated

baselines: []
metric: si_sdr_gain_db
data:
  manifest: corpora_v2
  max_test_clips: 30
  cache_mb: 3000
optimizer:
  epochs: 160
  patience: null
  keep: last
  lr: 1.5e-3
  weight_decay: 0.05
model:
  name: recipe_default
  notch: true
  guard: true
  upper_band: follow_except_clicks

  carefree: 0.15 # the loss's penalties begin after this share of the training

  # conf/model/mixing/standard.yaml explains each key, and has the defaults of the others.
  mixing:
    steps_per_epoch: 200
    val_steps: 6
    batch_s: 48
    durations_s: [2, 3.2, 4, 4, 5.12, 6.4, 6.4, 8]
    ceiling_db: 30
    marked_only: true
    abnormal_weight: 8
    background_db: 12
    low_background_db: 2
    spare_breath: true

    # The share of the examples that get each augmentation
    clean: 0.26
    harsh: 0.04
    layered: 0.06
    voiced: 0.03
    speaking: 0.11
    wheezing: 0.1
    whistling: 0.1
    faint: 0.05
    faint_wheezes: 0.16
    long_wheezes: 0.06
    crackling: 0.15
    dense_crackles: 0.05
    faint_crackles: 0.2
    tracheal: 0.06
    fast_breath: 0.04
    rumble: 0.3
    narrowband: 0.03
    resampled: 0.5
    speed: 0.3
    response: 0.25
    level: 0.2

loss:
  terms: # beside the negative gain
    harm: {weight: 0.26}
    magnitude: {weight: 0.5}
    band: {weight: 1}
    peaks: {weight: 1.3}
    breath: {weight: 0.5}
