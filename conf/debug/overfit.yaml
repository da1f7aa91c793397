# @package _global_
# Trains and validates on one batch. A sound network and loss drive that loss far down.
defaults:
  - override /logger: csv

debug:
  name: overfit
  caps:
    model:
      train_clips: 2
      train_samples: 200
      mixing: {batch_s: 4}
baselines: []
val_mixtures: 2
export: false
data:
  max_test_clips: 2
optimizer:
  epochs: 100
  patience: null
trainer:
  overfit_batches: 1
