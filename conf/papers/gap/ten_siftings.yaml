# @package _global_
# lsnet's usual ten siftings for each IMF.
model:
  name: ten_siftings
features:
  siftings: 10
