# Ambient recordings through 80 to 600 Hz.
name: muffled
root: null # as for noise=ambient
snrs_db: [-10, -5, 0, 5]
sources:
  - _target_: lsnet.data.noise.muffled.Muffled
