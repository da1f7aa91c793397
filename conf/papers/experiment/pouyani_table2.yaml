# @package _global_
# Nine structures, as individual models on white noise.
defaults:
  - shared/pouyani
  - _self_
  - override /noise: white
  - override /regime: individual

experiment:
  name: pouyani_table2
  outputs: [structures, structure_bars]
noise:
  snrs_db: [5, 10, 15]
model:
  train_samples: 20000 # 27 fits, the largest with 1426 weights
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.network.hidden: "[35],[65],[95],[25,15],[25,20],[25,25],[35,15],[35,20],[45,10]"
