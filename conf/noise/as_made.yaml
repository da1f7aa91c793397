# All the noise that the pretrained denoisers are trained on: that of `everyday`, with speech and a recording's background.
name: as_made
root: null # a folder that holds circor, esc10, speechocean and donateacry; by default the data folder
snrs_db: [-3, 0, 0, 5, 5, 10, 10, 15, 15, 20, 24] # repeats weight a level
test_snrs_db: [-5, 5, 20]
split_seed: ${data.split_seed} # so that a subject is in the same split for sound and for noise
val_share: ${data.val_share}
test_share: ${data.test_share}
shares:
  white: 0.05
  pink: 0.07
  hum: 0.025
  clinic: 0.035
  ambient: 0.1
  muffled: 0.16
  ward: 0.28
  speech: 0.13
  cries: 0.02
  background: 0.13
shifts_db: {hum: -3, muffled: -11, ward: -11, speech: -10, cries: -11, background: -8}
sources:
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
  - _target_: lsnet.data.noise.hum.Hum
  - _target_: lsnet.data.noise.clinic.Clinic
  - _target_: lsnet.data.noise.ambient.VariedAmbient
  - _target_: lsnet.data.noise.muffled.Muffled
  - _target_: lsnet.data.noise.stethoscope.Ward
  - _target_: lsnet.data.noise.voices.Speech
  - _target_: lsnet.data.noise.voices.Cries
  - _target_: lsnet.data.noise.background.Background
