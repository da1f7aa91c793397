# @package _global_
# Your own sample-wise nn.Module, from the features of each sample, (samples, rows), to its clean value, (samples,).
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
