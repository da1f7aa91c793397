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
    _target_: lsnet.networks.classifiers.EventClassifier # from (batch, samples) to a logit for each class
  classes: [normal, crackle, wheeze] # or [normal, crackle, wheeze, both] as in ICBHI, or labels of your own
  seeds: 3
  steps: 400 # in an epoch; validation subjects choose the best epoch
  epochs: 2 # 0 scores your trained classifier as it is
  noise_epochs: 8 # of the classifiers that are trained with noise
  denoised_copies: 4 # noisy copies of each recording that the model denoises, to train a classifier on; 0 trains none
  batch_size: 32
  lr: 2.0e-3
  weight_decay: 0.05
  sides: [test] # whose events are classified
