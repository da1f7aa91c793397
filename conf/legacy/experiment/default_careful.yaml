# @package _global_
# The second stage of an earlier `default`. The first alone takes very loud wheezes for cries.
defaults:
  - default_real
  - _self_
  - override /model/mixing@model.mixing: careful

seed: 4
data:
  weights: [0.56, 0.17, 0.19, 0.03, 0.05]
noise:
  shares: [0.09, 0.11, 0.13, 0.27, 0.28, 0.12, 0]
  shifts_db: [0, 0, 0, -11, -11, -14, 0]
model:
  init_from: ???
  grow: null
  harm_weight: 0.2
optimizer:
  epochs: 10
  lr: 1.0e-3
