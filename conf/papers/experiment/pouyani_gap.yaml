# @package _global_
# What the combined model's result depends on: the band, the siftings, and the slope of the noise.
defaults:
  - shared/pouyani
  - _self_

experiment:
  name: pouyani_gap
  outputs: [gap]
baselines: [emd_custom_paper]
report: false
val_mixtures: 40
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      gap: as_paper,breath_band,ten_siftings
      noise: white,pink,half_pink
