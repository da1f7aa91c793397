# Spectral gating, by the package noisereduce.
name: noisereduce
_target_: lsnet.denoisers.spectral_gate.SpectralGate
stationary: true
noise_share: 0.1 # the quietest share of the time is its noise clip; null takes all of the time
prop_decrease: 0.8
window_s: 0.064
threshold: 1.5
search:
  stationary: [true, false]
  noise_share: [0.05, 0.1, 0.2]
  prop_decrease: [0.5, 0.8, 1.0]
  threshold: [0, 0.75, 1.5]
