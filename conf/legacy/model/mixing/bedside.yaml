# The examples of earlier models: long crops, many of them clean, scored inside marked breaths.
defaults:
  - standard
  - _self_

steps_per_epoch: 250
val_steps: 24
batch_s: 48
durations_s: [1, 1.6, 2, 3.2, 4, 5.12, 5.12, 6.4, 8]
marked_only: true
abnormal_weight: 3
clean: 0.16
speed: 0.3
response: 0.3
harsh: 0.03
voiced: 0.03
layered: 0.1
level: 0.2
bursts: 0.2
recoloured: 0.25
rumble: 0.15
narrowband: 0.03
resampled: 0.5
