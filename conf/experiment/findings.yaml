# @package _global_
# Does a classifier of crackles and wheezes do better after denoising? Any model= and baselines= can be scored.
defaults:
  - override /data: sprsound
  - override /noise: white_pink_real
  - override /model: default

experiment:
  name: findings
  outputs: [findings]
baselines: [strong, wiener, bandpass]
metric: si_sdr_gain_db
val_mixtures: 15
data:
  whole_recordings: true
  min_duration_s: 0.25
noise:
  snrs_db: [-5, 0, 5]
  test_snrs_db: [0]
findings:
  classifier:
    _target_: lsnet.networks.judges.EventClassifier # from (batch, samples) to logits of normal, crackle and wheeze
  seeds: 3
  steps: 400 # in an epoch; validation subjects choose the best epoch
  epochs: 2
  noise_epochs: 8 # of the rival that is trained with noise
  batch_size: 32
  lr: 2.0e-3
  weight_decay: 0.05
  sides: [test] # whose events are classified
