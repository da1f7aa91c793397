# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: ale

tune: false
hydra:
  sweeper:
    params:
      model.taps: range(4, 64)
      model.step: tag(log, interval(0.002, 0.3))
