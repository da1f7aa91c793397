# @package _global_
# A short training with batches of the usual size, timed by Lightning's profiler.
defaults:
  - override /logger: csv

debug:
  name: profile
  caps:
    model:
      train_clips: 100
      mixing: {steps_per_epoch: 20, val_steps: 4}
    optimizer: {epochs: 3}
    trainer: {max_epochs: 3}
baselines: []
val_mixtures: 2
export: false
report: false
data:
  max_test_clips: 2
trainer:
  profiler: simple
