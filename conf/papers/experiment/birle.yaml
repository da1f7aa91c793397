# @package _global_
# The same grid on a real ECG.
defaults:
  - haider
  - _self_
  - override /data: ecg

experiment:
  name: birle
noise:
  snrs_db: [10]
