# @package _global_
# The last stage of the pretrained `live`: more ward noise, and targets that preserve a faint breath, as for `default`.
defaults:
  - shipped_live_careful
  - _self_
  - override /noise: as_made_for_live_more_ward

seed: 13
data:
  manifest: corpora_v2
model:
  mixing:
    steps_per_epoch: 1000
    low_background_db: 2
    spare_breath: true
    clean: 0.27
    crackling: 0.18
    dense_crackles: 0.07
optimizer:
  epochs: 6
  lr: 1.0e-3
  keep: last
trainer:
  precision: 32-true
loss:
  terms:
    harm: {weight: 0.25}
    peaks: {weight: 1.3}
    breath: {weight: 0.3}
