# @package _global_
# The second stage of the pretrained `live`: it learns to follow a recording's own background, and to attenuate it.
defaults:
  - override /data: all_ages
  - override /noise: as_made_for_live
  - override /model: causal
  - override /model/mixing@model.mixing: as_made

seed: 9
baselines: []
data:
  max_test_clips: 30
  cache_mb: 3000
model:
  name: live
  network: null
  init_from: ???
  grow:
    background: true
  mixing:
    durations_s: [4, 5.12, 6.4, 6.4, 8]
    clean: 0.17
    faint_wheezes: 0.08
    jump: 0.05
optimizer:
  epochs: 12
  lr: 2.0e-3
  weight_decay: 0.05
trainer:
  precision: bf16-mixed
loss:
  terms:
    harm: {weight: 0.07}
    findings: {weight: 0.2}
    magnitude: {weight: 0.4}
    band: {weight: 1}
    peaks: {weight: 0.4}
