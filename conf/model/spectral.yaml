# @package _global_
# A masking network on two spectrograms, of the kind that `default` is.
defaults:
  - /model/mixing@model.mixing: standard
  - override /optimizer: muon

model:
  name: spectral
  network:
    type: spectral
    windows: [256, 64] # in samples; one mask for each
    width: 128
    dilations: [1, 2, 4, 8, 16, 1]
    later_dilations: [] # of further blocks, which can be added to a trained network
    strides: [] # for each block, 1, 2 or 4: it takes that many frames as one, which is faster
    context_s: null # how far the network's means reach; null takes the whole clip
    gate: false # an output that says where noise is; elsewhere the input passes through
    background: false # a gain that lowers the steady background, found in the pauses
    coarse_crackles: false # that gain also looks for faint, low crackles with the short window, and spares them
  init_from: null
  freeze: [] # parts of the network to hold still, by name
  grow: null # settings of that model's network to change
  upper_band: null # above the network's band: drop, keep, or follow the top of that band; null is drop, or as init_from
  guard: null # true gives back removed sound that comes again with each breath
  notch: null # true takes out steady tones, such as hum, before the network
  keep_long_sounds: null # true gives back what outlasts a heartbeat, for a network against heart sounds
  harm_weight: 0 # a penalty for each half second that comes out worse than it went in
  findings_weight: 0 # a penalty for each dB taken from clean sound that stands out, such as a wheeze
  magnitude_weight: 0 # adds the error of compressed magnitudes, in which the pauses count too
  band_weight: 0 # adds minus the gain above 100 Hz, where the heart does not rule
  peaks_weight: 0 # a penalty for each dB taken from a wheeze or a crackle, however faint
  faint_crackles_weight: 0 # a penalty for each dB taken from crackles that just show, low ones too
  breath_weight: 0 # a penalty for each dB taken from the louder half of the time
  pauses_weight: 0 # a penalty for each dB by which the pauses stay louder than the target's
  musical_noise_weight: 0 # a penalty for pauses that become patchier
  carefree: 0 # the share of the epochs without those penalties, which then rise over as many again
