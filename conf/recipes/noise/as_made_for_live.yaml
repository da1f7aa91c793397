# `as_made` with more hum, which `live` has no notch for.
defaults:
  - as_made
  - _self_

shares: {hum: 0.06, ambient: 0.07, muffled: 0.14, ward: 0.33, speech: 0.14, background: 0.1}
