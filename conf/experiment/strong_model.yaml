# @package _global_
# The shipped `strong`: the first stage of `default`, trained on to go after knocks and rubbing too, with less fear of harm.
defaults:
  - default_real
  - _self_

seed: 3
data:
  max_crest_db: 22 # a breath with a knock of its own is no target
noise:
  shares: [0.05, 0.04, 0.05, 0.24, 0.15, 0.27, 0.16, 0.04]
  shifts_db: [0, 0, 0, -13, -11, -12, -22, -12]
  sources:
    - _target_: lsnet.data.noise.clinic.Clinic
    - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
    - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
    - _target_: lsnet.data.noise.stethoscope.Ward
    - _target_: lsnet.data.noise.muffled.Muffled
    - _target_: lsnet.data.noise.stethoscope.Handling
    - _target_: lsnet.data.noise.stethoscope.Handling # louder, as in a record with hardly any breath
    - _target_: lsnet.data.noise.friction.Friction
model:
  name: strong
  init_from: ???
  grow: null
  harm_weight: 0.02
  mixing:
    durations_s: [2, 3.2, 4, 5.12, 5.12, 6.4, 8]
    ceiling_db: 22
    clean: 0.07
    layered: 0.03
optimizer:
  epochs: 9
  lr: 1.2e-3
