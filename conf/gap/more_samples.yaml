# @package _global_
# Four times the training samples.
model:
  name: more_samples
  train_samples: 60000
