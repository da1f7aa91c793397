# @package _global_
# Our repair beside Zhou et al.'s, on simulated clipping and friction.
defaults:
  - override /model: repair

experiment:
  name: artifacts
  outputs: [by_artifact]
baselines: [repair_zhou]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      noise: clipping,friction
