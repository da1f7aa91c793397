# @package _global_
# The shipped `strong`: `default`, trained on to take more of the background and of the noise.
defaults:
  - shipped_default
  - _self_

seed: 10
noise:
  shares: {white: 0.04, pink: 0.05, ambient: 0.12, ward: 0.3, speech: 0.15, cries: 0.04, background: 0.15}
model:
  name: strong
  init_from: default
  grow: null
  harm_weight: 0.06
  findings_weight: 0.06
  magnitude_weight: 0.4
  peaks_weight: 0.45
  mixing:
    background_db: 18
    clean: 0.14
    abnormal_weight: 8
    harsh: 0.02
    voiced: 0.01
    speaking: 0.04
    faint: 0.02
    tracheal: 0.03
    faint_wheezes: 0.06
    faint_crackles: 0.06
optimizer:
  epochs: 5
  lr: 6.0e-4
