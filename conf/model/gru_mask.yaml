# @package _global_
# A recurrent mask network.
defaults:
  - recipe/equal_time
  - _self_

model:
  name: gru_mask
  length_multiple: 128
  network:
    _target_: lsnet.networks.baselines.RecurrentMask
    window: 256
    width: 128
    layers: 2
optimizer:
  lr: 3.0e-3 # the best of 1e-3, 3e-3 and 1e-2 on validation subjects
