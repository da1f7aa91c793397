# Children's and adults' heart sounds with the breath removed by a rule, and some of a manikin and the simulator.
name: hearts
root: null # a folder that holds circor, physionet2016 and hls_cmds; by default the data folder
snrs_db: [-15, -10, -10, -5, -5, 0, 0, 5, 10]
test_snrs_db: [-10, 0]
split_seed: ${data.split_seed}
val_share: ${data.val_share}
test_share: ${data.test_share}
shares: [0.54, 0.08, 0.28, 0.05, 0.05] # by position, since the manikin's name says whether its corpus was found
sources:
  - _target_: lsnet.data.noise.stethoscope.PureBeats
  - _target_: lsnet.data.noise.stethoscope.Beats
  - _target_: lsnet.data.noise.heart.AdultBeats
  - _target_: lsnet.data.noise.heart.ManikinHeart
  - _target_: lsnet.data.noise.heart.SimulatedHeart
