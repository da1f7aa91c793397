# `everyday` as `default_v2` was trained on it. Knocks look like crackles, so their share goes to ward noise.
defaults:
  - everyday
  - _self_

shares: {clinic: 0.04, ward: 0.22, handling: 0}
