name: colored
alpha: 2 # the power falls as 1/f^alpha
sources:
  - _target_: lsnet.data.noise.colored.Colored
