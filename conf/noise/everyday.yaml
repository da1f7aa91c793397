# Simulated and recorded noise of every kind. `as_made` adds a recording's own background.
name: everyday
root: null # a folder that holds circor, sprsound, esc10, fsdd and donateacry; by default the data folder
snrs_db: [-3, 0, 0, 5, 5, 10, 10, 15, 15, 20, 24] # repeats weight a level
test_snrs_db: [-5, 5, 20]
split_seed: ${data.split_seed} # so that a subject is in the same split for sound and for noise
val_share: ${data.val_share}
test_share: ${data.test_share}
synthetic_voices: false # true also trains on the voices that scripts/make_voices.py makes
shares:
  white: 0.07
  pink: 0.09
  hum: 0.04
  clinic: 0.06
  ambient: 0.15
  muffled: 0.19
  ward: 0.19
  babble: 0.18
  cries: 0.02
  handling: 0.01
shifts_db: {hum: -3, muffled: -11, ward: -11, babble: -10, cries: -11, handling: -12}
sources:
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
  - _target_: lsnet.data.noise.hum.Hum
  - _target_: lsnet.data.noise.clinic.Clinic
  - _target_: lsnet.data.noise.ambient.VariedAmbient
  - _target_: lsnet.data.noise.muffled.Muffled
  - _target_: lsnet.data.noise.stethoscope.Ward
  - _target_: lsnet.data.noise.voices.Babble
  - _target_: lsnet.data.noise.voices.Cries
  - _target_: lsnet.data.noise.stethoscope.Handling
