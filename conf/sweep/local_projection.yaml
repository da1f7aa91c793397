# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: local_projection

tune: false
hydra:
  sweeper:
    params:
      model.dimension: range(8, 24)
      model.components: range(2, 7)
      model.neighbours: range(64, 512, 64)
