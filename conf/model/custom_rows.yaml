# @package _global_
# Your own sample-wise nn.Module, from features, (samples, rows), to clean values, (samples,).
defaults:
  - override /optimizer: adam

model:
  name: custom
  network:
    _target_: null
  init_from: null
  freeze: [] # parts of the network to freeze, by name
  keep_mean: true # the output gets the input's mean; otherwise a clip with a knock can get an offset
  scaling: rms
  loss_weighting: noise
  train_clips: 2000
  train_samples: null
