name: white_pink
sources:
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
