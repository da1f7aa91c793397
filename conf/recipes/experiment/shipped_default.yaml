# @package _global_
# The first stage of the pretrained `default`: `default_v2`, grown, and trained on the noise that recordings come with too.
defaults:
  - override /data: all_ages
  - override /noise: as_made
  - override /model: spectral
  - override /model/mixing@model.mixing: as_made

seed: 9
baselines: []
data:
  manifest: corpora_v2
  max_test_clips: 30
  cache_mb: 3000
model:
  name: default
  network: null
  init_from: default_v2
  grow:
    background: true
  upper_band: follow
  guard: true
  notch: true
optimizer:
  epochs: 18
  lr: 1.0e-3
  weight_decay: 0.05
trainer:
  precision: bf16-mixed
loss:
  terms:
    harm: {weight: 0.12}
    findings: {weight: 0.2}
    magnitude: {weight: 0.5}
    band: {weight: 1}
    peaks: {weight: 0.6}
