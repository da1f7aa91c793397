# @package _global_
# The fifth stage of an earlier `strong`: that of `default`, with targets that lose more of their background.
defaults:
  - shipped_default_crackles
  - _self_
  - override /noise: as_made_for_strong

seed: 10
model:
  name: strong
  init_from: default
  harm_weight: 0.1
  findings_weight: 0.15
  peaks_weight: 1.0
  faint_crackles_weight: 0.7
  breath_weight: 0.15
  pauses_weight: 1.8
  mixing:
    background_db: 16
    low_background_db: 6
    spare_breath: false
    clean: 0.2
    speaking: 0.08
optimizer:
  epochs: 4
