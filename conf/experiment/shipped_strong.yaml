# @package _global_
# The shipped `strong`: `default`, trained on with more cries and ward noise, less fear of harm, and no guard.
defaults:
  - shipped_default
  - _self_

seed: 8
noise:
  shares: {white: 0.05, pink: 0.07, hum: 0.04, clinic: 0.04, ambient: 0.17, muffled: 0.17, ward: 0.24, babble: 0.18,
           cries: 0.04, handling: 0}
model:
  name: strong
  init_from: default
  grow: null
  guard: false
  harm_weight: 0.01
  findings_weight: 0.03
  mixing:
    steps_per_epoch: 400
    val_steps: 24
    clean: 0.08
    harsh: 0.02
    voiced: 0.01
    wheezing: 0.03
    speaking: 0.03
    whistling: 0.03
    faint: 0.02
    crackling: 0.03
    tracheal: 0.03
optimizer:
  epochs: 22
  lr: 1.0e-3
