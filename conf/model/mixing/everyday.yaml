# Many examples are clean, and many targets have simulated wheezes and crackles.
defaults:
  - standard
  - _self_

steps_per_epoch: 500
val_steps: 40
batch_s: 48
durations_s: [1.28, 1.6, 2, 3.2, 4, 4, 5.12, 6.4, 8]
ceiling_db: 30
marked_only: true
abnormal_weight: 3
clean: 0.18
speed: 0.3
response: 0.25
harsh: 0.04
voiced: 0.03
wheezing: 0.06
speaking: 0.1
whistling: 0.07
tracheal: 0.06
layered: 0.06
level: 0.2
bursts: 0.12
recoloured: 0.2
rumble: 0.3
narrowband: 0.03
resampled: 0.5
