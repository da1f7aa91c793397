# @package _global_
# The paper's band and number of IMFs.
model:
  name: as_paper
