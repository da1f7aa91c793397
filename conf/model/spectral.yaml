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
    strides: [] # for each block, 1, 2 or 4: its stride in frames, which is faster
    context_s: null # how far the network's means reach; null takes the whole clip
    gate: false # adds a noise detector; frames without noise pass unchanged
    background: false # adds a gain that attenuates the stationary background, estimated from the pauses
    coarse_crackles: false # that gain also detects faint, low crackles with the short window, and preserves them
