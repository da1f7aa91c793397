# @package _global_
# The recipe of our Table 3.
model:
  name: as_ours
