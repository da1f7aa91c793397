# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: emd_custom

tune: false
hydra:
  sweeper:
    params:
      model.c: interval(0.1, 1.2)
      model.alpha: interval(0, 1)
      model.gamma_ratio: interval(0.05, 0.95)
