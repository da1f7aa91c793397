# @package _global_
# The pretrained `strong`: `default`, fine-tuned for 2,400 steps on targets that lose more of their background.
defaults:
  - recipe_default
  - _self_
  - override /noise: as_made_more_ward

seed: 1
data:
  # The ward noise was recorded with CirCor's stethoscope. More of its clean recordings keep the network from removing them too.
  weights: {sprsound: 0.41, circor: 0.16}
optimizer:
  epochs: 12
  lr: 4.0e-4
model:
  name: strong
  init_from: default
  network: null

  # `pauses` attenuates the background further. The four other added terms limit the harm and the musical noise of that.
  harm_weight: 0.2
  findings_weight: 0.15
  breath_weight: 0.3
  faint_crackles_weight: 0.7
  pauses_weight: 1.8
  musical_noise_weight: 1
  carefree: 0

  mixing:
    background_db: 16
    low_background_db: 4
    spare_breath: false
    clean: 0.2
