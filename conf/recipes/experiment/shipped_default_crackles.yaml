# @package _global_
# The last stage of the pretrained `default`: it learns to spare faint, low crackles, and so can lower the pauses further.
defaults:
  - shipped_default_pauses
  - _self_
  - override /noise: as_made_most_ward

seed: 14
data:
  weights: {sprsound: 0.44, icbhi: 0.27, circor: 0.05}
model:
  grow:
    coarse_crackles: true
  mixing:
    speaking: 0.13
    faint_crackles: 0.16
    faint_wheezes: 0.18
optimizer:
  epochs: 9
  lr: 6.0e-4
callbacks:
  # The harm varies from epoch to epoch, and the mean is steadier. Later epochs take more crackles for knocks.
  mean: {_target_: lsnet.training.callbacks.MeanFromEpoch, first: 2}
  stop: {_target_: lsnet.training.callbacks.StopAfter, epochs: 6}
loss:
  terms:
    harm: {weight: 0.26}
    peaks: {weight: 1.3}
    faint_crackles: {weight: 0.8}
    pauses: {weight: 1.4}
    musical_noise: {weight: 1.0}
