# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: emd_mlp

hydra:
  sweeper:
    params:
      model.network.hidden: choice("[35]", "[25,15]", "[25,20]", "[35,20]")
      model.network.skip: choice(false, true)
      model.scaling: choice(minmax, rms)
      model.loss_weighting: choice(none, noise)
