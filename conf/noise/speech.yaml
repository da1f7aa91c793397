# One to many talkers in a room, from 250 speakers, through a chest piece.
name: speech
root: null # speechocean762; by default speechocean in the data folder
most_talkers: 12
snrs_db: [-10, -5, 0, 5]
sources:
  - _target_: lsnet.data.noise.voices.Speech
