# @package _global_
# Three networks and a Wiener filter, fitted on SPRSound under white and pink noise, and tested on other data.
defaults:
  - override /data: sprsound
  - override /noise: white_pink

experiment:
  name: generalisation
  outputs: [by_corpus_and_noise]
test_data: [sprsound, icbhi, kauh]
test_noise: [white_pink, ward, muffled]
baselines: [wiener]
metric: si_sdr_gain_db
data:
  manifest: corpora_v2
  max_test_clips: 100
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: emd_mlp,emd_mlp_tuned,spectral
