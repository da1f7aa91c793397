# @package _global_
# The three changes to the data at once.
defaults:
  - noise_at_8khz
  - five_subjects
  - no_knocks
  - _self_

model:
  name: all_three
