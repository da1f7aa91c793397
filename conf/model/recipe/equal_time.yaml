# @package _global_
# What the benchmark's trained rivals share: the examples of `default_v2`, the gain as their loss, one optimizer, and the same time.
defaults:
  - /model/mixing@model.mixing: everyday
  - override /optimizer: muon_kernels

model:
  init_from: null
  freeze: [] # parts of the network to hold still, by name
  length_multiple: 1
  upper_band: null
  guard: null
  harm_weight: 0 # with the penalties of `default_v2`, `wave_unet` does best by passing its input
  findings_weight: 0
  carefree: 0.4
  ceiling_drop_db: 25 # without it, a network on the waveform learns to pass its input
  mixing:
    steps_per_epoch: 150
    val_steps: 12
    batch_s: 24
    peak: true
    speaking: 0.08
    faint: 0.06
    crackling: 0.1
optimizer:
  epochs: 10000
  minutes: 25
