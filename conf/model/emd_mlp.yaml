# @package _global_
# Pouyani et al.'s 13-25-20-1 MLP on EMD, with their recipe.
defaults:
  - recipe/mlp
  - _self_

baselines: [emd_mlp_tuned, emd_custom, savgol]
