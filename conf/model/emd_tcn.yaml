# @package _global_
# A small temporal convolutional network on the IMFs.
defaults:
  - /model/mixing@model.mixing: standard
  - override /features: emd
  - override /optimizer: muon_kernels

model:
  name: ${features.type}_tcn
  network:
    type: tcn
    taps: 64 # of each filter of the encoder. There are as many filters, and their stride is a quarter of this
    width: 48
    dilations: [1, 2, 4, 8, 16]
  init_from: null
  freeze: [] # parts of the network to freeze, by name
  mixing: # no augmentations, as the other models of the papers have none
    steps_per_epoch: 250
    val_steps: 24
    batch_s: 12
    durations_s: [0.5, 1, 1, 1.28, 1.6, 2]
    peak: true
    speed: 0
    response: 0
    level: 0
    rumble: 0
    narrowband: 0
    clean: 0
optimizer:
  epochs: 28
  lr: 6.0e-3
