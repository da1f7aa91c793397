# @package _global_
# The last stage of an earlier `default`. The earlier ones have too little mains hum to keep what default_v1 knew of it.
defaults:
  - default_chest
  - _self_

seed: 6
data:
  weights: [0.47, 0.28, 0.13, 0.02, 0.1]
noise:
  shares: [0.1, 0.09, 0.1, 0.21, 0.25, 0.05, 0.13, 0.07]
  shifts_db: [0, 0, 0, -11, -11, -14, -3, -3]
  sources:
    - _target_: lsnet.data.noise.clinic.Clinic
    - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
    - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
    - _target_: lsnet.data.noise.stethoscope.Ward
    - _target_: lsnet.data.noise.muffled.Muffled
    - _target_: lsnet.data.noise.stethoscope.Handling
    - {_target_: lsnet.data.noise.hum.Hum, harmonics: 12}
    - {_target_: lsnet.data.noise.hum.Hum, harmonics: 4}
model:
  mixing:
    clean: 0.24
    speaking: 0.26
    val_steps: 6
optimizer:
  epochs: 2
  lr: 4.0e-4
