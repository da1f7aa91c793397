# @package _global_
# Every method on whole recordings of SPRSound's unseen subjects, under noise that stethoscopes picked up.
# The learned methods are trained on this noise, and the classical ones are tuned on it.
defaults:
  - override /data: sprsound
  - override /noise: real

experiment:
  name: leaderboard_real
  outputs: [leaderboard, by_noise, leaderboard_bars]
metric: si_sdr_gain_db
val_mixtures: 12
data:
  whole_recordings: true
  max_test_clips: 20
model:
  train_clips: 600
  train_samples: 30000
baselines:
  [default, strong, live, default_v2, default_v1, wiener, bandpass, savgol, dwt_threshold, emd_hard,
   emd_soft, emd_custom, ale, local_projection, chaotic_projection]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: emd_mlp,dwt_mlp,eemd_mlp,emd_context,emd_mlp_tuned
