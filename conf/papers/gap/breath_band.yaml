# @package _global_
# Only the band from 60 Hz, without the heart sounds and the rumble below it.
model:
  name: breath_band
data:
  highpass_hz: 60
