# One real ECG trace from PyWavelets. Validation and test are that trace under different noise.
name: ecg
corpora: [ecg]
min_duration_s: 0.1
split: within_subject
