# @package _global_
# Fine-tunes `default`, or the model in model.init_from, on the noise that it was trained on.
# It treats the recordings as clean, apart from their background.
defaults:
  - spectral
  - _self_
  - override /noise: inherited

baselines: [emd_custom, savgol, "${model.init_from}"]
model:
  name: finetuned
  network: null
  init_from: default
  mixing:
    durations_s: [1, 1.6, 2, 3.2, 4, 5.12, 6.4]
    background_db: null # the targets lose their background if the model removes that
    low_background_db: 2
    spare_breath: true
    clean: 0.16
    wheezing: 0.08
    speaking: 0.12
    bursts: 0.2
    resampled: 0.5

optimizer:
  epochs: 5
  lr: 1.0e-4

loss:
  terms:
    harm: {weight: 0.3}
