# @package _global_
# The pretrained network of `lsnet check`, which is trained on adults too.
defaults:
  - check_model
  - _self_

data:
  corpora: [sprsound, icbhi, kauh, circor, hls_cmds, synthetic]
  weights: [0.6, 0.14, 0.13, 0.07, 0.02, 0.04]
  test_subjects: [icbhi/130]
  manifest: corpora_v1
  cache_mb: 1000
