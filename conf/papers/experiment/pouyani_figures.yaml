# @package _global_
# The IMF plot and the spectrogram panels.
experiment:
  name: pouyani_figures
  outputs: [imfs, spectrogram_panels]
reuse_fits: true
baselines: []
model:
  train_clips: 800
  train_samples: 30000
