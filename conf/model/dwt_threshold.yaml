# Wavelet shrinkage.
name: dwt_threshold
_target_: lsnet.denoisers.dwt_threshold.DwtThreshold
wavelet: sym8
levels: 5
rule: soft
threshold: bayes
scale: 1.5
search:
  levels: [3, 5]
  threshold: [universal, bayes]
  scale: [0.5, 1.0, 1.5, 2.5]
