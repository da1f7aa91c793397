name: white
sources:
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
