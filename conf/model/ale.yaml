name: ale
_target_: lsnet.denoisers.ale.LineEnhancer
taps: 16
delay: 1
step: 0.02
passes: 2
search:
  taps: [8, 16, 32]
  step: [0.01, 0.03, 0.1]
