# @package _global_
# `benchmark_v1` with babble from many speakers, and with a track of original recordings without added noise.
defaults:
  - override /data: all_ages
  - override /noise: everyday_speech
  - override /model: default

benchmark: benchmark_v2
experiment:
  name: benchmark_v2
  outputs: [benchmark]
baselines: []
metric: si_sdr_gain_db
val_mixtures: 88
data:
  whole_recordings: true
  manifest: corpora_v2
