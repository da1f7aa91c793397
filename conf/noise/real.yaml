name: real
root: null # a folder that holds circor, sprsound and esc10; by default the data folder
snrs_db: [-10, -5, 0, 5]
split_seed: ${data.split_seed} # so that a subject is in the same split for sound and for noise
val_share: ${data.val_share}
test_share: ${data.test_share}
sources:
  - _target_: lsnet.data.noise.stethoscope.Ward
  - _target_: lsnet.data.noise.stethoscope.Handling
  - _target_: lsnet.data.noise.muffled.Muffled
