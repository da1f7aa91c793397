# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: bandpass

tune: false
hydra:
  sweeper:
    params:
      model.low_hz: interval(10, 100)
      model.high_hz: interval(300, 1200)
      model.order: range(1, 6)
