# @package _global_
# The training settings that lsnet's masking networks share.
defaults:
  - /model/mixing@model.mixing: standard
  - override /optimizer: muon

model:
  init_from: null
  freeze: [] # parts of the network to freeze, by name
  grow: null # settings of that model's network to change
  upper_band: null # above the network's band: drop, keep, follow or follow_except_clicks; null is drop, or as init_from
  guard: null # true restores removed sound that recurs with each breath
  notch: null # true removes stationary tones, such as hum, before the network
  keep_long_sounds: null # true restores sounds longer than a heartbeat, for a network that removes heart sounds
  carefree: 0 # the share of the epochs without the loss's penalties, which then rise over as many again
