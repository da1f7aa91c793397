# `hearts`, in which more of children's heart sounds keep the noise around them.
defaults:
  - hearts
  - _self_

shares: [0.42, 0.34, 0.18, 0.03, 0.03]
