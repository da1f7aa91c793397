# Steady noise with the spectrum of each recording's own pauses.
name: background
snrs_db: [0, 5, 10]
sources:
  - _target_: lsnet.data.noise.background.Background
