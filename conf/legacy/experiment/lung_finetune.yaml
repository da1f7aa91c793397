# @package _global_
# The second stage of an earlier `lung`, with hearts as other stethoscopes hear them.
defaults:
  - lung_model
  - _self_

seed: 1
noise:
  shares: [0.5, 0.25, 0.17, 0.08]
  sources:
    - _target_: lsnet.data.noise.stethoscope.PureBeats
    - _target_: lsnet.data.noise.stethoscope.Beats
    - _target_: lsnet.data.noise.heart.ManikinHeart
    - _target_: lsnet.data.noise.heart.SimulatedHeart
model:
  init_from: ???
  harm_weight: 0.05
  mixing:
    wheezing: 0.05
    recoloured: 0.6
optimizer:
  epochs: 5
  lr: 1.5e-3
