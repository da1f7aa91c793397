# `as_made_more_background`, in which more examples have ward noise.
defaults:
  - as_made_more_background
  - _self_

shares: {ward: 0.38}
