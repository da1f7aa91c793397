# Simulated and recorded noise that needs no corpus of voices. `everyday` adds those.
name: bedside
root: null # as for noise=real
snrs_db: [-3, 0, 0, 5, 5, 10, 10, 15, 15, 20, 20, 27] # repeats weight a level
test_snrs_db: [-5, 5, 20]
split_seed: ${data.split_seed} # so that a subject is in the same split for sound and for noise
val_share: ${data.val_share}
test_share: ${data.test_share}
shares: [0.12, 0.1, 0.11, 0.27, 0.24, 0.04, 0.12]
shifts_db: [0, 0, 0, -11, -11, -11, -3]
sources:
  - _target_: lsnet.data.noise.clinic.Clinic
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
  - _target_: lsnet.data.noise.stethoscope.Ward
  - _target_: lsnet.data.noise.muffled.Muffled
  - _target_: lsnet.data.noise.stethoscope.Handling
  - _target_: lsnet.data.noise.hum.Hum
