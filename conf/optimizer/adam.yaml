# The rate warms up, holds, and falls to zero at trainer.max_epochs.
name: adam
epochs: 40
patience: null
minutes: null # stop after this long, if the epochs last longer
lr: 5.0e-3
weight_decay: 0
batch_size: 1024 # samples; waveform networks use model.mixing.batch_s
clip_norm: 5
