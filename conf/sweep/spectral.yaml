# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: spectral

hydra:
  sweeper:
    params:
      model.network.width: choice(64, 96, 128, 160)
      optimizer.lr: tag(log, interval(0.001, 0.008))
      optimizer.weight_decay: tag(log, interval(0.005, 0.2))
      model.mixing.response: interval(0.2, 0.8)
