# `as_made`, in which ward noise is by far the most common.
defaults:
  - as_made
  - _self_

shares: {ward: 0.52, background: 0.19}
