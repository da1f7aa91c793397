# @package _global_
# A network that looks only at the past, for lsnet.live.
defaults:
  - /model/mixing@model.mixing: standard
  - override /optimizer: muon

model:
  name: causal
  network:
    type: causal
    width: 192
    memory_s: 1.5 # the time constant of its running means
    background: false # adds a gain that attenuates the stationary background, estimated from past pauses
  init_from: null
  freeze: [] # parts of the network to freeze, by name
  grow: null # settings of that model's network to change
  carefree: 0 # the share of the epochs without the loss's penalties, which then rise over as many again
  mixing:
    durations_s: [3.2, 4, 4, 5.12, 8]
