# @package _global_
# Your own nn.Module, from (batch, samples) at 4 kHz to the same. +model.network.NAME=VALUE gives it an argument.
defaults:
  - /model/mixing@model.mixing: standard
  - override /optimizer: adam

model:
  name: custom
  network:
    _target_: null
  init_from: null
  length_multiple: 1 # the audio is padded to lengths that this divides
  upper_band: null # above the network's band: drop, keep, or follow the top of that band; null is drop, or as init_from
  guard: null # true gives back removed sound that comes again with each breath
  findings_weight: 0
  harm_weight: 0
  mixing:
    peak: true
    rumble: 0

optimizer:
  epochs: 20
