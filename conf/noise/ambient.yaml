name: ambient
root: null # a folder of recordings; by default esc10 in the data folder
sources:
  - _target_: lsnet.data.noise.ambient.Ambient
