# @package _global_
# An earlier `strong`: the second stage of `default`, trained on to go after knocks and rubbing too, with less fear of harm.
defaults:
  - default_careful
  - _self_

seed: 3
data:
  max_crest_db: 21 # a breath with a knock of its own is no target
  weights: [0.7, 0.1, 0.14, 0.02, 0.04]
noise:
  shares: [0.02, 0.03, 0.04, 0.24, 0.24, 0.33, 0.08, 0.02]
  shifts_db: [0, 0, 0, -13, -12, -14, -12, -12]
  sources:
    - _target_: lsnet.data.noise.clinic.Clinic
    - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
    - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
    - _target_: lsnet.data.noise.stethoscope.Ward
    - _target_: lsnet.data.noise.muffled.Muffled
    - _target_: lsnet.data.noise.stethoscope.Knocks
    - _target_: lsnet.data.noise.stethoscope.Handling
    - _target_: lsnet.data.noise.friction.Friction
model:
  name: strong
  harm_weight: 0.02
  mixing:
    durations_s: [2, 3.2, 4, 5.12, 5.12, 6.4, 8]
    ceiling_db: 22
    clean: 0.08
    layered: 0.05
    harsh: 0.04
    voiced: 0.02
    wheezing: 0.06
    bursts: 0.1
optimizer:
  epochs: 7
  lr: 8.0e-4
