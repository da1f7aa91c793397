# @package _global_
# The last stage of the pretrained friction network, which teaches it to leave breath at the neck and the mouth alone.
defaults:
  - friction_finetune
  - _self_

seed: 2
data:
  corpora: [sprsound, kauh, icbhi, hls_cmds, synthetic]
  weights: [0.48, 0.17, 0.22, 0.05, 0.08]
  test_subjects: [icbhi/130]
  manifest: corpora_v1
  draw: subject
model:
  mixing:
    durations_s: [1.6, 2, 3.2, 4, 5.12, 6.4, 8]
    clean: 0.4
    harsh: 0.2
    tracheal: 0.12
    mouth: 0.2
    crackling: 0.05
    dense_crackles: 0.04
optimizer:
  epochs: 20
