# @package _global_
# The first stage of an earlier `lung`, which removes heart sounds and nothing else.
defaults:
  - override /data: mix
  - override /noise: heart_alone
  - override /model: spectral

baselines: []
data:
  corpora: [sprsound, kauh, circor_breath, hls_cmds, synthetic]
  weights: [0.58, 0.12, 0.2, 0.03, 0.07]
  min_duration_s: 0.25
  max_test_clips: 60
model:
  name: lung
  network:
    width: 96
    dilations: [1, 2, 4, 8, 16, 32, 1]
    context_s: 2.8
    gate: true
  upper_band: keep
  harm_weight: 0.15
  mixing:
    steps_per_epoch: 250
    val_steps: 16
    batch_s: 40
    durations_s: [2, 3.2, 4, 5.12, 6.4]
    ceiling_db: 30
    marked_only: true
    abnormal_weight: 3
    clean: 0.2
    speed: 0.2
    response: 0.25
    voiced: 0.02
    layered: 0.15
    hiss: 0.1
    level: 0.2
    recoloured: 0.2
    rumble: 0.1
    narrowband: 0.03
    resampled: 0.5
optimizer:
  epochs: 14
trainer:
  precision: bf16-mixed
