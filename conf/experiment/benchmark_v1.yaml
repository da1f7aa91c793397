# @package _global_
# Scores any method on the fixed public test set. One that needs training or tuning gets the data of `default_v2`.
defaults:
  - override /data: all_ages
  - override /noise: everyday
  - override /model: default

benchmark: benchmark_v1
experiment:
  name: benchmark_v1
  outputs: [benchmark]
baselines: []
metric: si_sdr_gain_db
val_mixtures: 40
data:
  whole_recordings: true
