# `as_made_most_ward`, in which more examples have a steady background.
defaults:
  - as_made_most_ward
  - _self_

shares: {background: 0.24}
