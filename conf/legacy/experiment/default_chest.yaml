# @package _global_
# The third stage of an earlier `default`, which teaches it to keep short, loud sounds that come from the chest.
defaults:
  - default_careful
  - _self_

seed: 5
data:
  weights: [0.46, 0.34, 0.15, 0.02, 0.03]
noise:
  shares: [0.06, 0.12, 0.14, 0.28, 0.3, 0.1, 0]
model:
  harm_weight: 0.25
  mixing:
    clean: 0.3
    speaking: 0.3
    wheezing: 0.06
    harsh: 0.06
    voiced: 0.05
    response: 0.25
optimizer:
  epochs: 6
  lr: 6.0e-4
