# @package _global_
# Individual against combined models.
defaults:
  - shared/pouyani
  - _self_

experiment:
  name: pouyani_table3
  outputs: [regimes, gain_curves]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      noise: white,pink
      regime: individual,combined
