# @package _global_
# Zhou et al.'s friction detector, for scripts/train_friction_svm.py.
defaults:
  - /config
  - _self_
  - override /data: mix
  - override /noise: friction

data:
  subjects: 30
svm:
  output: friction_svm.json
  filters: 24 # mel filters; the paper gives no number
  clips: 3000
  c: [0.01, 0.1, 1] # the best on validation data is kept
