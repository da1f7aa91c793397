# @package _global_
# The second stage of an earlier `live`, as default_careful is that of `default`.
defaults:
  - live_model
  - _self_
  - override /model/mixing@model.mixing: careful

seed: 4
model:
  init_from: ???
  harm_weight: 0.08
  mixing:
    clean: 0.16
optimizer:
  epochs: 12
  lr: 2.0e-3
trainer:
  callbacks: []
