# @package _global_
# Four methods by type of sound at 10 dB, and their phase portraits.
defaults:
  - override /noise: white
  - override /model: chaotic_projection

experiment:
  name: molaie
  outputs: [by_sound, phase_portraits]
baselines: [local_projection, ale, bandpass_paper, bandpass]
noise:
  snrs_db: [10]
