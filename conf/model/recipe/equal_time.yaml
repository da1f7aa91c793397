# @package _global_
# What the benchmark's neural baselines share: noisy examples, the gain as their loss, and one optimizer.
defaults:
  - /model/mixing@model.mixing: everyday
  - override /optimizer: muon_kernels

model:
  init_from: null
  freeze: [] # parts of the network to freeze, by name
  length_multiple: 1
  upper_band: null
  guard: null
  carefree: 0
  mixing:
    steps_per_epoch: 150
    val_steps: 12
    batch_s: 24
    peak: true
    speaking: 0.08
    clean: 0 # with clean examples or penalties for harm, `wave_unet` does best by passing its input
optimizer:
  epochs: 10000
  minutes: 25
