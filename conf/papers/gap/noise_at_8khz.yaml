# @package _global_
# Noise added at 8 kHz, before the resampling.
model:
  name: noise_at_8khz
noise:
  sources:
    - {_target_: lsnet.data.noise.colored.BeforeResampling, alpha: 0}
