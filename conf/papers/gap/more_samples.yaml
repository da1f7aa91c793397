# @package _global_
# Three times the training samples.
model:
  name: more_samples
  train_samples: 90000
