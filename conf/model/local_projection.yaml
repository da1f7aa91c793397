name: local_projection
_target_: lsnet.denoisers.local_projection.LocalProjection
dimension: 12
delay: 1
neighbours: 200
components: 3
stride: 64
iterations: 1
search:
  dimension: [10, 14]
  components: [3, 4]
  neighbours: [128, 512]
