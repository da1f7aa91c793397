# @package _global_
# Your own LightningModule, with its own steps and optimizers.
# +model.module.NAME=VALUE gives it an argument.
defaults:
  - /model/mixing@model.mixing: standard
  - override /optimizer: module

model:
  name: lightning
  module:
    _target_: null
  init_from: null
  freeze: [] # parts of the module to freeze, by name
  length_multiple: 1 # the audio is padded to lengths that this divides
  upper_band: null # these three as for model=custom
  guard: null
  notch: null
  keep_long_sounds: null
  mixing:
    peak: true
    rumble: 0
