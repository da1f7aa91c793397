# `as_made_for_live`, in which more examples have ward noise.
defaults:
  - as_made_for_live
  - _self_

shares: {ward: 0.55}
