name: heart
root: null # CirCor or HLS-CMDS; by default the first in the data folder, or else simulated heart sounds
split_seed: ${data.split_seed}
val_share: ${data.val_share}
test_share: ${data.test_share}
sources:
  - _target_: lsnet.data.noise.heart.Heart
