name: local_projection
_target_: lsnet.denoisers.local_projection.LocalProjection
dimension: 14
delay: 1
neighbours: 512
components: 4
stride: 64
iterations: 1
search:
  dimension: [14, 20]
  components: [4, 6]
  neighbours: [512, 1024]
