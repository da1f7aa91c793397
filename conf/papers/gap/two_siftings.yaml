# @package _global_
# Two siftings for each IMF, in place of ten.
model:
  name: two_siftings
features:
  siftings: 2
