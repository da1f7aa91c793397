# CirCor's heart sounds with the breath removed by a rule, and some simulated ones.
name: heart_alone
root: null # CirCor; by default the copy in the data folder
snrs_db: [-15, -10, -10, -5, -5, 0, 0, 5, 10]
test_snrs_db: [-10, 0]
split_seed: ${data.split_seed}
val_share: ${data.val_share}
test_share: ${data.test_share}
shares: [0.95, 0.05]
sources:
  - _target_: lsnet.data.noise.stethoscope.PureBeats
  - _target_: lsnet.data.noise.heart.SimulatedHeart
