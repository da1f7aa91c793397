# @package _global_
# The first stage of the pretrained `live`, from scratch. It cannot wait for the next breath, so harm costs it more.
defaults:
  - override /data: all_ages
  - override /noise: everyday_for_live
  - override /model: causal
  - override /model/mixing@model.mixing: everyday

seed: 7
baselines: []
data:
  max_test_clips: 30
model:
  name: live
  carefree: 0.3
  mixing:
    durations_s: [3.2, 4, 4, 5.12, 6.4]
    batch_s: 56
    speaking: 0.13
    faint: 0.05
    crackling: 0.1
    jump: 0.05
optimizer:
  epochs: 14
  weight_decay: 0.05
loss:
  terms:
    harm: {weight: 0.05}
    findings: {weight: 0.25}
