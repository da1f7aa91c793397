# @package _global_
# A U-Net on the waveform.
defaults:
  - recipe/equal_time
  - _self_

model:
  name: wave_unet
  length_multiple: 64
  network:
    _target_: lsnet.networks.rivals.WaveUNet
    widths: [16, 48, 96]
    dilations: [1, 4, 16]
