# `as_made`, in which more examples have a steady background.
defaults:
  - as_made
  - _self_

shares: {background: 0.17}
