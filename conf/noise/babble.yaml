# One to many talkers in a room, through a chest piece.
name: babble
root: null # the Free Spoken Digit Dataset; by default fsdd in the data folder
most_talkers: 12
synthetic_voices: false # true also trains on the voices that scripts/make_voices.py makes
snrs_db: [-10, -5, 0, 5]
sources:
  - _target_: lsnet.data.noise.voices.Babble
