# Cries, voices and rubbing: the loud, unannotated segments of CirCor.
name: ward
root: null # CirCor; by default the copy in the data folder
snrs_db: [-10, -5, 0, 5]
split_seed: ${data.split_seed} # so that a subject is in the same split for sound and for noise
val_share: ${data.val_share}
test_share: ${data.test_share}
sources:
  - _target_: lsnet.data.noise.stethoscope.Ward
