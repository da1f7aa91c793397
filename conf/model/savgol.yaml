# A Savitzky-Golay filter.
name: savgol
_target_: lsnet.denoisers.savgol.SavitzkyGolay
order: 6
frame: 19
search:
  order: [2, 4, 6, 8]
  frame: [9, 11, 15, 19, 25, 31]
