# @package _global_
# The first stage of an earlier `live`: a causal network, on the data and noise of `default`.
defaults:
  - override /data: mix
  - override /noise: bedside
  - override /model: causal
  - override /model/mixing@model.mixing: bedside

seed: 2
baselines: []
data:
  corpora: [sprsound, kauh, circor, hls_cmds, synthetic]
  weights: [0.62, 0.15, 0.13, 0.03, 0.07]
  min_duration_s: 0.25
  max_test_clips: 60
noise:
  shares: [0.12, 0.07, 0.22, 0.42, 0.17, 0, 0]
  shifts_db: [0, 0, 0, -13, -11, -11, 0]
model:
  name: live
  harm_weight: 0.15
  mixing:
    batch_s: 64
    jump: 0.08
optimizer:
  epochs: 18 # sets the schedule of the rate; the second stage takes over after eight
  weight_decay: 0.05
trainer:
  precision: bf16-mixed
  callbacks:
    - {_target_: lsnet.training.callbacks.StopAfter, epochs: 8}
