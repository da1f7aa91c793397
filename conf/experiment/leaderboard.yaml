# @package _global_
# Every method on SPRSound's unseen subjects. The baselines are scored once, and then come from the cache.
defaults:
  - override /data: sprsound

experiment:
  name: leaderboard
  outputs: [leaderboard, leaderboard_bars]
baselines:
  [default, default_v2, default_v1, wiener, bandpass, savgol, dwt_threshold, emd_hard, emd_soft, emd_custom,
   ale, local_projection, chaotic_projection]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: emd_mlp,dwt_mlp,eemd_mlp,emd_context,emd_mlp_tuned
