# @package _global_
# A network for `lsnet check`.
defaults:
  - override /data: mix
  - override /noise: real
  - override /model: spectral

task: quality
baselines: []
data:
  corpora: [sprsound, kauh, circor, hls_cmds, synthetic]
  weights: [0.68, 0.17, 0.07, 0.03, 0.05]
  min_duration_s: 0.25
  subjects: 30
noise:
  sources:
    - _target_: lsnet.data.noise.stethoscope.Ward
    - _target_: lsnet.data.noise.stethoscope.Handling
    - _target_: lsnet.data.noise.muffled.Muffled
    - _target_: lsnet.data.noise.ambient.Ambient
check:
  width: 48
  dilations: [1, 2, 4, 8, 16, 32]
  dropout: 0.05
  fairness: 0.05 # the weight of the gap between the scores of normal and abnormal recordings
  steps_per_epoch: 150
  val_steps: 16
  batch_s: 160
optimizer:
  epochs: 10
  weight_decay: 0.1
