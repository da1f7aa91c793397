# @package _global_
# Why our results are lower than Pouyani et al.'s Table 3 on white noise. Each option of conf/gap changes one thing.
defaults:
  - override /noise: white

experiment:
  name: pouyani_gap
  outputs: [gap]
reuse_fits: true
baselines: []
report: false
val_mixtures: 10
model:
  train_clips: 800
  train_samples: 30000
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      gap: as_ours,noise_at_8khz,five_subjects,no_knocks,two_siftings,fifty_siftings,sixty_cycles,more_samples,all_three
      regime: individual,combined
