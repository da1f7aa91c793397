# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: wiener

tune: false
hydra:
  sweeper:
    params:
      model.window_s: tag(log, interval(0.008, 0.128))
      model.smoothing_frames: interval(0.5, 8)
      model.smoothing_bins: interval(0, 3)
      model.oversubtraction: interval(0.7, 2)
