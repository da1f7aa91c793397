# Simulated. The SNR is over the whole clip, so the burst itself is louder than that.
name: friction
snrs_db: [-15, -10, -5, 0]
sources:
  - _target_: lsnet.data.noise.friction.Friction
