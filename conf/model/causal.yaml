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
  harm_weight: 0
  findings_weight: 0
  magnitude_weight: 0 # adds the error of compressed magnitudes, in which the pauses count too
  band_weight: 0 # adds minus the gain above 100 Hz, where heart sounds do not dominate
  peaks_weight: 0 # penalises the attenuation of wheezes and crackles, however faint
  faint_crackles_weight: 0 # penalises the attenuation of crackles that are only slightly above the noise floor
  breath_weight: 0 # penalises the attenuation of the louder half of the frames
  pauses_weight: 0 # penalises pauses that stay louder than the target's
  musical_noise_weight: 0 # penalises musical noise in the pauses
  carefree: 0 # the share of the epochs without those penalties, which then rise over as many again
  mixing:
    durations_s: [3.2, 4, 4, 5.12, 8]
