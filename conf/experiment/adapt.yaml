# @package _global_
# What `lsnet adapt` runs: a pretrained model, fitted to the recordings in data.root, which need not be clean.
defaults:
  - override /data: folder
  - override /model: spectral
  - override /model/mixing@model.mixing: as_made
  - override /logger: csv

task: adaptation
baselines: []
data:
  labels: none
adapt:
  noise: null # a folder of the site's noise alone
  held_out: 0.25 # of the subjects, and of each noise recording
  simulated: 0.5 # the share of the targets that are simulated breaths
  snrs_db: [-10, -5, -5, 0, 0, 5]
model:
  name: adapted
  network: null
  init_from: default
  harm_weight: 0.08
  findings_weight: 0.15
  magnitude_weight: 0.3
  band_weight: 1
  peaks_weight: 0.5
  faint_crackles_weight: 0.3
  musical_noise_weight: 1
  mixing:
    steps_per_epoch: 60
    val_steps: 4
    batch_s: 32
    background_db: 0 # the model has already removed it from the targets
    other_background: 0.3
    clean: 0.14
    speed: 0.15
    response: 0.1
    recoloured: 0.05
    speaking: 0.03
    layered: 0
    whistling: 0.12
    wheezing: 0.1
    faint: 0.04
    crackling: 0.08
optimizer:
  epochs: 10000
  minutes: 4
  lr: 4.0e-4
