name: hum
mains_hz: null # 50 or 60 by chance
harmonics: 12
sources:
  - _target_: lsnet.data.noise.hum.Hum
