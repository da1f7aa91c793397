# @package _global_
# The combined model against EMD-custom, with the paper's C and with C chosen on validation data.
experiment:
  name: pouyani_table4
  outputs: [against_custom, gain_curves]
reuse_fits: true
baselines: [emd_custom_paper, emd_custom]
model:
  train_clips: 800
  train_samples: 30000
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      noise: white,pink
