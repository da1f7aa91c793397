# Pouyani et al.'s custom threshold on the IMFs.
name: emd_custom
_target_: lsnet.denoisers.emd_threshold.EmdThreshold
rule: custom
c: 0.9
alpha: 0.9
gamma_ratio: 0.2
search:
  c: [0.35, 0.7, 0.9]
  alpha: [0.7, 0.9]
  gamma_ratio: [0.2, 0.5]
