# A high-pass filter, which removes heart sounds.
name: highpass
_target_: lsnet.denoisers.heart_baselines.Highpass
corner_hz: 110
order: 4
search:
  corner_hz: [70, 90, 110, 130, 150, 180]
  order: [2, 4, 8]
