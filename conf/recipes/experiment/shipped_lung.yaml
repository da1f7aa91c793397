# @package _global_
# The first stage of the pretrained `lung`, from scratch: it removes children's and adults' heart sounds, and nothing else.
defaults:
  - override /data: all_ages
  - override /noise: hearts
  - override /model: spectral
  - override /model/mixing@model.mixing: everyday

seed: 7
baselines: []
data:
  manifest: corpora_v2
  corpora: [sprsound, icbhi, respdb_tr, kauh, circor_breath, hls_cmds, synthetic]
  weights: {sprsound: 0.42, icbhi: 0.2, respdb_tr: 0.09, kauh: 0.09, circor_breath: 0.15, synthetic: 0.04}
  max_test_clips: 30
model:
  name: lung
  network:
    width: 96
    dilations: [1, 2, 4, 8, 16, 32, 4, 1]
    strides: [1, 2, 2, 4, 4, 4, 2, 1]
    context_s: 2.8
    gate: true
  upper_band: keep
  carefree: 0.15
  mixing:
    steps_per_epoch: 300
    val_steps: 16
    batch_s: 40
    durations_s: [2, 3.2, 4, 5.12, 6.4]
    clean: 0.22
    speed: 0.2
    speaking: 0.03
    whistling: 0.04
    tracheal: 0.04
    faint: 0.02
    crackling: 0.08
    layered: 0.08
    hiss: 0.1
    bursts: 0
    own_beats: 1
optimizer:
  epochs: 20
  weight_decay: 0.05
loss:
  terms:
    harm: {weight: 0.08}
    findings: {weight: 0.3}
