# @package _global_
# The first stage of an earlier `default`: `default_v1`, grown and trained on real noise.
defaults:
  - override /data: mix
  - override /noise: bedside
  - override /model: spectral
  - override /model/mixing@model.mixing: bedside

seed: 2
baselines: []
data:
  corpora: [sprsound, kauh, circor, hls_cmds, synthetic]
  weights: [0.62, 0.15, 0.13, 0.03, 0.07]
  min_duration_s: 0.25
  max_test_clips: 60
noise:
  shares: [0.16, 0.1, 0.11, 0.37, 0.22, 0.04, 0]
  shifts_db: [0, 0, 0, -13, -11, -11, 0]
model:
  network: null
  init_from: default_v1
  grow:
    later_dilations: [32, 2, 8, 1]
    context_s: 2.8
    gate: true
  harm_weight: 0.3
optimizer:
  epochs: 20
  lr: 1.5e-3
  weight_decay: 0.05
trainer:
  precision: bf16-mixed
