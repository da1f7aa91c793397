# @package _global_
# The third stage of the pretrained `live`: a short one with higher penalties, which brings its harm down again.
defaults:
  - shipped_live_finetune
  - _self_

seed: 11
model:
  grow: null
  mixing:
    steps_per_epoch: 1300
    val_steps: 2
    clean: 0.32
    abnormal_weight: 8
    wheezing: 0.1
    speaking: 0.11
    whistling: 0.12
    faint: 0.08
    crackling: 0.15
    faint_crackles: 0.16
    faint_wheezes: 0.14
optimizer:
  epochs: 1
  lr: 7.0e-4
loss:
  terms:
    harm: {weight: 0.35}
    findings: {weight: 0.45}
    peaks: {weight: 1.2}
