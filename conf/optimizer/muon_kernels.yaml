# Muon for the weights of convolutions too, which `muon` leaves to AdamW.
defaults:
  - muon
  - _self_

name: muon_kernels
