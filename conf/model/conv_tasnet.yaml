# @package _global_
# torchaudio's ConvTasNet (Luo and Mesgarani), at a size that a CPU can train.
defaults:
  - recipe/equal_time
  - _self_

model:
  name: conv_tasnet
  length_multiple: 16
  network:
    _target_: lsnet.networks.baselines.ConvTasNet
    enc_kernel_size: 32
    enc_num_feats: 128
    msk_num_feats: 64
    msk_num_hidden_feats: 128
    msk_num_layers: 6
    msk_num_stacks: 2
optimizer:
  lr: 1.0e-2 # the best of 1e-3, 3e-3 and 1e-2 on validation subjects
