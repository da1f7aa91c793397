name: heart
root: null # HLS-CMDS; by default the copy in the data folder, or else simulated heart sounds
sources:
  - _target_: lsnet.data.noise.heart.Heart
