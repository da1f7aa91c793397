name: clipping
snrs_db: [3, 5, 10, 15]
sources:
  - {_target_: lsnet.data.noise.clipping.Clipping, shape: flat}
  - {_target_: lsnet.data.noise.clipping.Clipping, shape: jump}
