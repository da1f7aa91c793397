name: dwt_threshold
_target_: lsnet.denoisers.dwt_threshold.DwtThreshold
wavelet: sym8
levels: 4
rule: soft
threshold: bayes
scale: 1.0
search:
  levels: [2, 3, 5]
  threshold: [universal, bayes]
  scale: [0.5, 1.0, 1.5]
