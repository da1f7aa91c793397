# `everyday` with synthetic voices and more hum, and without cries and handling.
defaults:
  - everyday
  - _self_

synthetic_voices: true
shares: {hum: 0.1, ambient: 0.07, cries: 0, handling: 0, ward: 0.24, muffled: 0.15, babble: 0.15, pink: 0.13}
