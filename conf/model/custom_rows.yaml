# @package _global_
# Your own sample-wise nn.Module, from features, (samples, rows), to clean values, (samples,).
defaults:
  - override /optimizer: adam

model:
  name: custom
  network:
    _target_: null
  init_from: null
  scaling: rms
  loss_weighting: noise
  train_clips: 2000
  train_samples: null
