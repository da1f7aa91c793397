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
  harm_weight: 0 # penalises each half second whose error exceeds the input's
  findings_weight: 0 # penalises the attenuation of salient clean sound, such as a wheeze
  magnitude_weight: 0 # adds the error of compressed magnitudes, in which the pauses count too
  band_weight: 0 # adds minus the gain above 100 Hz, where heart sounds do not dominate
  peaks_weight: 0 # penalises the attenuation of wheezes and crackles, however faint
  faint_crackles_weight: 0 # penalises the attenuation of crackles that are only slightly above the noise floor
  breath_weight: 0 # penalises the attenuation of the louder half of the frames
  pauses_weight: 0 # penalises pauses that stay louder than the target's
  musical_noise_weight: 0 # penalises musical noise in the pauses
  carefree: 0 # the share of the epochs without those penalties, which then rise over as many again
