# @package _global_
# What the ready sweeps share. A job returns its mean gain on validation data, and that is what is maximised.
# Running the same command again adds trials to the study in the SQLite file.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  mode: MULTIRUN
  sweeper:
    direction: maximize
    storage: sqlite:///optuna.db
    study_name: null # by default MODEL-DATA-NOISE, and a digest of the data, the settings and the search space
    n_trials: 20
    n_jobs: 1
    max_failure_rate: 1.0 # a failed trial is recorded, and the study goes on
