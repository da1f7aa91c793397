# @package _global_
# An MLP that estimates the IMFs' weights for each sample.
defaults:
  - override /features: emd_context
  - override /optimizer: adam

model:
  name: emd_context
  network:
    type: gated_mlp
    hidden: [64, 48]
  init_from: null
  freeze: [] # parts of the network to freeze, by name
  keep_mean: true # the output gets the input's mean; otherwise a clip with a knock can get an offset
  scaling: rms
  loss_weighting: noise
  train_clips: 4000
  train_samples: 400000
