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
  init_from: null
  harm_weight: 0
  findings_weight: 0
  carefree: 0 # the share of the epochs without those penalties, which then rise over as many again
  mixing:
    durations_s: [3.2, 4, 4, 5.12, 8]
