name: savgol
_target_: lsnet.denoisers.savgol.SavitzkyGolay
order: 4
frame: 15
search:
  order: [2, 4, 6]
  frame: [9, 11, 15, 19, 25]
