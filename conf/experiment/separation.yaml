# @package _global_
# Heart sounds removed by the pretrained network, by a tuned high-pass filter, and by NMF.
defaults:
  - override /data: sprsound
  - override /noise: heart
  - override /model: lung

experiment:
  name: separation
  outputs: [leaderboard, by_noise]
baselines: [highpass, nmf, default]
metric: si_sdr_gain_db
val_mixtures: 12
data:
  whole_recordings: true
  max_test_clips: 20
noise:
  snrs_db: [-10, -5, 0, 5]
