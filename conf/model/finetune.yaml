# @package _global_
# Go on training the shipped model, or the one in model.init_from.
defaults:
  - spectral
  - _self_

model:
  name: finetuned
  network: null
  init_from: default

optimizer:
  epochs: 5
  lr: 3.0e-4
