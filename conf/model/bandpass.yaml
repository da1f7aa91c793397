# A Butterworth band-pass filter.
name: bandpass
_target_: lsnet.denoisers.bandpass.Bandpass
low_hz: 30
high_hz: 550
order: 2
search:
  low_hz: [20, 30, 40, 50]
  high_hz: [450, 550, 650, 750]
  order: [1, 2, 4]
