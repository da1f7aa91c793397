# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: savgol

tune: false
hydra:
  sweeper:
    params:
      model.order: range(2, 8, 2)
      model.frame: range(9, 41, 2)
