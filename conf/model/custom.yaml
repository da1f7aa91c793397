# @package _global_
# Your own nn.Module, from (batch, samples), or with features=NAME from (batch, rows, samples), to (batch, samples).
# +model.network.NAME=VALUE gives it an argument.
defaults:
  - /model/mixing@model.mixing: standard
  - override /features: waveform
  - override /optimizer: adam

model:
  name: custom
  network:
    _target_: null
  init_from: null
  freeze: [] # parts of the network to freeze, by name
  temporal: true # it gets the rows of `features` over time, unless those are the waveform
  length_multiple: 1 # the audio is padded to lengths that this divides
  upper_band: null # above the network's band: drop, keep, follow or follow_except_clicks; null is drop, or as init_from
  guard: null # true restores removed sound that recurs with each breath
  notch: null # true removes stationary tones, such as hum, before the network
  keep_long_sounds: null # true restores sounds longer than a heartbeat, for a network that removes heart sounds
  carefree: 0 # the share of the epochs without the loss's penalties, which then rise over as many again
  mixing:
    peak: true
    rumble: 0

optimizer:
  epochs: 20
