# @package _global_
# The second stage of the pretrained `lung`: more of children's hearts as they were recorded, with the noise around them.
defaults:
  - shipped_lung
  - _self_
  - override /noise: hearts_more_as_recorded

seed: 8
data:
  weights: {sprsound: 0.54, icbhi: 0.15, respdb_tr: 0.06, kauh: 0.07, circor_breath: 0.15, synthetic: 0.03}
model:
  network: null
  init_from: ???
  keep_long_sounds: true
  carefree: 0
  mixing:
    clean: 0.18
    response: 0.15
optimizer:
  epochs: 20
  lr: 1.5e-3
trainer:
  precision: bf16-mixed
loss:
  terms:
    harm: {weight: 0.06}
