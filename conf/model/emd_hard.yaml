# A hard threshold on the IMFs.
name: emd_hard
_target_: lsnet.denoisers.emd_threshold.EmdThreshold
rule: hard
c: 0.4
search:
  c: [0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9]
