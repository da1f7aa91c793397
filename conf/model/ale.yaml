# An adaptive line enhancer, which keeps what the past predicts.
name: ale
_target_: lsnet.denoisers.ale.LineEnhancer
taps: 8
delay: 1
step: 0.1
passes: 2
search:
  taps: [4, 8, 16, 32]
  step: [0.03, 0.1, 0.3]
