# @package _global_
# The shipped `default`: `default_v1`, grown, and trained on children and adults under every noise.
defaults:
  - override /data: all_ages
  - override /noise: everyday
  - override /model: spectral
  - override /model/mixing@model.mixing: everyday

seed: 7
baselines: []
data:
  max_test_clips: 30
noise:
  shares: {clinic: 0.04, ward: 0.22, handling: 0}
model:
  name: default
  network: null
  init_from: default_v1
  grow:
    later_dilations: [32, 64, 4]
    strides: [1, 2, 2, 4, 4, 2, 4, 4, 4]
    context_s: 2.8
    gate: true
  upper_band: follow
  guard: true
  harm_weight: 0.08
  findings_weight: 0.4
  mixing:
    speaking: 0.08
    faint: 0.06
    crackling: 0.1
optimizer:
  epochs: 30
  lr: 1.5e-3
  weight_decay: 0.05
