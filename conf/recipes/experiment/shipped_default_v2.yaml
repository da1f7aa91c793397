# @package _global_
# The pretrained `default_v2`: `default_v1`, grown, and trained on children and adults under everyday noise.
defaults:
  - override /data: all_ages
  - override /noise: everyday_for_default_v2
  - override /model: spectral
  - override /model/mixing@model.mixing: everyday

seed: 7
baselines: []
data:
  max_test_clips: 30
model:
  name: default_v2
  network: null
  init_from: default_v1
  grow:
    later_dilations: [32, 64, 4]
    strides: [1, 2, 2, 4, 4, 2, 4, 4, 4]
    context_s: 2.8
    gate: true
  upper_band: follow
  guard: true
  mixing:
    speaking: 0.08
    faint: 0.06
    crackling: 0.1
optimizer:
  epochs: 26
  lr: 1.5e-3
  weight_decay: 0.05
loss:
  terms:
    harm: {weight: 0.08}
    findings: {weight: 0.4}
