defaults:
  - real
  - _self_

name: white_pink_real
sources:
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
  - _target_: lsnet.data.noise.stethoscope.Ward
  - _target_: lsnet.data.noise.stethoscope.Handling
  - _target_: lsnet.data.noise.muffled.Muffled
