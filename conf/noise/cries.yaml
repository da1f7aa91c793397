# An infant who cries in a room, through a chest piece.
name: cries
root: null # Donate-a-cry; by default donateacry in the data folder
snrs_db: [-10, -5, 0, 5]
sources:
  - _target_: lsnet.data.noise.voices.Cries
