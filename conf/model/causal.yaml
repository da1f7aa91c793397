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
    background: false # a gain that lowers the steady background, found in the pauses so far
  init_from: null
  freeze: [] # parts of the network to hold still, by name
  grow: null # settings of that model's network to change
  harm_weight: 0
  findings_weight: 0
  magnitude_weight: 0 # adds the error of compressed magnitudes, in which the pauses count too
  band_weight: 0 # adds minus the gain above 100 Hz, where the heart does not rule
  peaks_weight: 0 # a penalty for each dB taken from a wheeze or a crackle, however faint
  faint_crackles_weight: 0 # a penalty for each dB taken from crackles that just show, low ones too
  breath_weight: 0 # a penalty for each dB taken from the louder half of the time
  pauses_weight: 0 # a penalty for each dB by which the pauses stay louder than the target's
  musical_noise_weight: 0 # a penalty for pauses that become patchier
  carefree: 0 # the share of the epochs without those penalties, which then rise over as many again
  mixing:
    durations_s: [3.2, 4, 4, 5.12, 8]
