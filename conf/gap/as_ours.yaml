# @package _global_
# The recipe as `emd_mlp` has it.
model:
  name: as_ours
