# @package _global_
# The combined model against EMD-custom, with the paper's C and with C chosen on validation data.
defaults:
  - shared/pouyani
  - _self_

experiment:
  name: pouyani_table4
  outputs: [against_custom, gain_curves]
baselines: [emd_custom_paper, emd_custom]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      noise: white,pink
