# @package _global_
# The grid of order and frame, with SNR and time.
defaults:
  - override /noise: white
  - override /model: savgol

experiment:
  name: haider
  outputs: [savgol_grid, savgol_maps, waveforms]
baselines: [savgol_paper]
noise:
  snrs_db: [10, 20] # about those of the paper's two signals
model:
  search:
    order: [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32]
    frame: [3, 5, 7, 9, 11, 13, 15, 17, 21, 25, 29, 33, 41, 51, 71, 101]
