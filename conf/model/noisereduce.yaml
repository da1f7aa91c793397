# Spectral gating, by the package noisereduce.
name: noisereduce
_target_: lsnet.denoisers.spectral_gate.SpectralGate
stationary: true
prop_decrease: 0.6
window_s: 0.064
threshold: 0
search:
  stationary: [true, false]
  prop_decrease: [0.3, 0.6, 1.0]
  threshold: [-1.5, 0, 1.5]
