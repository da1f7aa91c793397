# Molaie et al.'s projection onto curves in phase space.
name: chaotic_projection
_target_: lsnet.denoisers.chaotic_projection.ChaoticProjection
dimension: 3
delay: 2
half_width: 4
fold_ratio: 0.5
iterations: 1
search:
  half_width: [3, 4, 5, 7]
  fold_ratio: [0.1, 0.5]
  iterations: [1, 2, 4]
