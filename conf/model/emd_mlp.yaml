# @package _global_
# Pouyani et al.'s recipe.
defaults:
  - override /features: emd
  - override /optimizer: lm

model:
  name: ${features.type}_mlp
  network:
    type: mlp
    hidden: [25, 20]
    skip: false # add the noisy sample to the output
  init_from: null
  scaling: minmax # or rms
  loss_weighting: none # or noise: each error over its clip's noise RMS
  train_clips: 1500 # mixtures that are decomposed
  train_samples: 50000 # drawn evenly from them
