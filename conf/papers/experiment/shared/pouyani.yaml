# @package _global_
# The conditions of Pouyani et al.: the band from 20 Hz, and enough siftings for their 13 to 15 IMFs.
reuse_fits: true
baselines: []
data:
  highpass_hz: 20
features:
  siftings: 50
model:
  train_clips: 400
  train_samples: 50000
optimizer:
  epochs: 80
  patience: null # with few validation subjects, the usual stop ends many fits on an early plateau
