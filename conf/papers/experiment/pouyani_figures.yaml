# @package _global_
# The IMF plot and the spectrogram panels.
defaults:
  - shared/pouyani
  - _self_

experiment:
  name: pouyani_figures
  outputs: [imfs, spectrogram_panels]
