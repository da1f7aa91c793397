# Non-negative matrix factorisation, which removes heart sounds.
name: nmf
_target_: lsnet.denoisers.heart_baselines.Nmf
components: 12
heart_below_hz: 140
iterations: 60
search:
  components: [6, 12, 20]
  heart_below_hz: [100, 120, 140, 170]
