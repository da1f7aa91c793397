# @package _global_
defaults:
  - override /optimizer: muon

model:
  name: spectral
  network:
    type: spectral
    windows: [256, 64] # in samples; one mask for each
    width: 128
    dilations: [1, 2, 4, 8, 16, 1]
  init_from: null
  mixing:
    steps_per_epoch: 100
    val_steps: 16
    batch_s: 32 # seconds of audio in a batch
    durations_s: [0.5, 1, 1, 1.28, 1.6, 1.6, 2, 2, 3.2, 6.4] # a batch's crops have one of these
    snr_jitter_db: 2.5
    ceiling_db: 35 # an output SNR above this earns little more
    # The share of examples that get each treatment:
    clean: 0.04
    speed: 0.5
    response: 0.5
    harsh: 0 # louder, wider-band breaths
    voiced: 0 # rhonchi, coughs and the patient's voice, which are to stay
    level: 0.3
    rumble: 0.1
    narrowband: 0.04
    resampled: 0 # as from a file at a higher rate
