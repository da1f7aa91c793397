# @package _global_
# The network and the recipe of Pouyani et al., on which `emd_mlp` and its variants build.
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
  freeze: [] # parts of the network to freeze, by name
  keep_mean: true # the output gets the input's mean; otherwise a clip with a knock can get an offset
  scaling: minmax # or rms; or noise, which divides by an estimate of the noise's level
  loss_weighting: none # or noise: each error over its clip's noise RMS
  train_clips: 2000 # mixtures that are decomposed
  train_samples: null # drawn evenly from them; by default 64 for each training cycle, from 30000 to 120000
