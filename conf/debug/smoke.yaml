# @package _global_
# Every stage on a few clips, with no tracker.
defaults:
  - override /logger: csv

debug:
  name: smoke
  caps:
    data: {subjects: 3}
    model:
      train_clips: 4
      train_samples: 1000
      mixing: {steps_per_epoch: 2, val_steps: 1, batch_s: 4}
    features: {trials: 2}
    optimizer: {epochs: 2}
    trainer: {max_epochs: 2}
    findings: {seeds: 1, steps: 2, epochs: 1, noise_epochs: 1, denoised_copies: 1, batch_size: 4}
val_mixtures: 2
export_limit_s: null
data:
  max_train_clips: 8
  max_val_clips: 2
  max_test_clips: 2
