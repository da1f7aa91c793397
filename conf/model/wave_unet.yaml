# @package _global_
# A U-Net on the waveform.
defaults:
  - recipe/equal_time
  - _self_

model:
  name: wave_unet
  length_multiple: 64
  network:
    _target_: lsnet.networks.baselines.WaveUNet
    widths: [16, 48, 96]
    dilations: [1, 4, 16]
optimizer:
  lr: 1.0e-2 # the best of 1e-3, 3e-3 and 1e-2 on validation subjects
