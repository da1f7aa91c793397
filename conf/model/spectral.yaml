# @package _global_
# A masking network on two spectrograms, of the kind that `default` is.
defaults:
  - recipe/waveform
  - _self_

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
