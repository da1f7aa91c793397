# A Wiener filter that estimates the noise itself.
name: wiener
_target_: lsnet.denoisers.wiener.Wiener
window_s: 0.032
smoothing_frames: 8
smoothing_bins: 1
oversubtraction: 1.3
floor_db: -30
search:
  window_s: [0.032, 0.064, 0.128]
  smoothing_frames: [2, 4, 8]
  oversubtraction: [1.3, 1.6]
