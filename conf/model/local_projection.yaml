# Local projection in phase space.
name: local_projection
_target_: lsnet.denoisers.local_projection.LocalProjection
dimension: 20
delay: 1
neighbours: 1024
components: 6
stride: 64
iterations: 1
search:
  dimension: [14, 20]
  components: [4, 6]
  neighbours: [512, 1024]
