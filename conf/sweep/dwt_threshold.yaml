# @package _global_
defaults:
  - optuna
  - _self_
  - override /model: dwt_threshold

tune: false
hydra:
  sweeper:
    params:
      model.wavelet: choice(db4, db8, sym8, coif3)
      model.levels: range(2, 7)
      model.threshold: choice(universal, bayes)
      model.scale: tag(log, interval(0.2, 3))
