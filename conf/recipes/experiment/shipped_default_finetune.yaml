# @package _global_
# The second stage of the pretrained `default`: a short one with higher penalties, which brings its harm down again.
defaults:
  - shipped_default
  - _self_

seed: 11
model:
  init_from: ???
  grow: null
  mixing:
    steps_per_epoch: 1200
    val_steps: 2
    clean: 0.3
    abnormal_weight: 8
    wheezing: 0.1
    speaking: 0.11
    whistling: 0.1
    crackling: 0.12
    faint_crackles: 0.16
optimizer:
  epochs: 1
  lr: 4.0e-4
loss:
  terms:
    harm: {weight: 0.35}
    findings: {weight: 0.4}
    peaks: {weight: 1.0}
