# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: chaotic_projection

tune: false
hydra:
  sweeper:
    params:
      model.half_width: range(3, 10)
      model.fold_ratio: interval(0, 1)
      model.iterations: range(1, 8)
