# @package _global_
# `default`, fine-tuned for 3,000 steps on targets that lose more of their background.
# The pretrained `strong` keeps 70% of this run's change in the weights, as scripts/train_shipped.py installs it.
defaults:
  - recipe_default
  - _self_
  - override /noise: as_made_more_ward

seed: 1
optimizer:
  epochs: 15
  lr: 5.0e-4
model:
  name: recipe_strong
  init_from: default
  network: null

  # `pauses` attenuates the background further. The three other added terms limit the harm and the musical noise of that.
  carefree: 0

  mixing:
    background_db: 16
    low_background_db: 6
    spare_breath: false
    clean: 0.2
    speed: 0
    response: 0
    level: 0
loss:
  terms:
    harm: {weight: 0.2}
    faint_crackles: {weight: 0.7}
    breath: {weight: 0.2}
    pauses: {weight: 1.8}
    musical_noise: {weight: 1}
