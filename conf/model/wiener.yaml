name: wiener
_target_: lsnet.denoisers.wiener.Wiener
window_s: 0.032
smoothing_frames: 3
smoothing_bins: 1
oversubtraction: 1.2
floor_db: -30
search:
  window_s: [0.016, 0.032, 0.064]
  smoothing_frames: [2, 4]
  oversubtraction: [1.0, 1.3]
