# Your own recordings of noise. A subfolder, or else a file, is a subject; three are needed.
name: folder
root: ???
snrs_db: [-10, -5, 0, 5]
split_seed: ${data.split_seed} # so that a subject is in the same split for sound and for noise
val_share: ${data.val_share}
test_share: ${data.test_share}
sources:
  - _target_: lsnet.data.noise.stethoscope.Folder
