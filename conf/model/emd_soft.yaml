# A soft threshold on the IMFs.
name: emd_soft
_target_: lsnet.denoisers.emd_threshold.EmdThreshold
rule: soft
c: 0.15
search:
  c: [0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7]
