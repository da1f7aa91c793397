# @package _global_
# Only breaths without a knock, which would dominate the min-max scaling.
model:
  name: no_knocks
data:
  max_crest_db: 14
