# Between white and pink: the power falls as 1/f^0.5.
name: half_pink
sources:
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 0.5}
