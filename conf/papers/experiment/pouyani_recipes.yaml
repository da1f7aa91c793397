# @package _global_
# The search behind emd_mlp_tuned: the paper's network under each scaling, loss and output, on validation data.
defaults:
  - shared/pouyani
  - _self_

experiment:
  name: pouyani_recipes
  outputs: [recipes]
report: false
data:
  max_test_clips: 2 # the choice does not look at them
model:
  train_clips: 800
  train_samples: 30000
optimizer:
  epochs: 40
  patience: 6
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.scaling: minmax,rms,noise
      model.loss_weighting: none,noise
      model.network.skip: false,true
