# `everyday_no_handling` with synthetic voices.
defaults:
  - everyday_no_handling
  - _self_

synthetic_voices: true
