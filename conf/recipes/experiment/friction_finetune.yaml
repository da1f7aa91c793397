# @package _global_
# The second stage of the pretrained friction network, which teaches it to leave steady noise alone.
defaults:
  - friction_model
  - _self_

seed: 1
model:
  init_from: ???
  mixing:
    clean: 0.35
    hiss: 0.3
    quantised: 0.12
    resampled: 0.6
optimizer:
  epochs: 16
  lr: 1.0e-3
trainer:
  precision: bf16-mixed
