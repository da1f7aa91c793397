# `as_made`, in which more examples have ward noise or a steady background.
defaults:
  - as_made
  - _self_

shares: {ward: 0.4, background: 0.24}
