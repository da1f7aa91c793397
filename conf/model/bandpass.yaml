name: bandpass
_target_: lsnet.denoisers.bandpass.Bandpass
low_hz: 40
high_hz: 550
order: 4
search:
  low_hz: [20, 30, 40, 50]
  high_hz: [450, 550, 650, 750]
  order: [2, 4]
