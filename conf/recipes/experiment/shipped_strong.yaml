# @package _global_
# The shipped `strong`: `default` before its last stage, trained on to take more of the background and of the noise.
defaults:
  - shipped_default_faint_findings
  - _self_

seed: 10
model:
  name: strong
  init_from: default
  harm_weight: 0.15
  findings_weight: 0.25
  peaks_weight: 1.3
  breath_weight: 0.6
  pauses_weight: 2
  musical_noise_weight: 1.4
  mixing:
    steps_per_epoch: 1000
    background_db: 18
optimizer:
  lr: 2.0e-4
