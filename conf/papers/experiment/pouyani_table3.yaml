# @package _global_
# Individual against combined models.
experiment:
  name: pouyani_table3
  outputs: [regimes, gain_curves]
reuse_fits: true
baselines: []
model:
  train_clips: 800
  train_samples: 30000
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      noise: white,pink
      regime: individual,combined
