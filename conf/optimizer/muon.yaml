defaults:
  - adam
  - _self_

name: muon
epochs: 20
lr: 3.0e-3
weight_decay: 0.02
