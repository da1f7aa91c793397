# @package _global_
# Fifty siftings for each IMF.
model:
  name: fifty_siftings
features:
  siftings: 50
