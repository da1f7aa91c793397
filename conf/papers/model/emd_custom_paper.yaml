# `emd_custom` with Pouyani et al.'s C = 0.7. They give no alpha or gamma.
name: emd_custom_paper
_target_: lsnet.denoisers.emd_threshold.EmdThreshold
rule: custom
c: 0.7
alpha: 0.9
gamma_ratio: 0.3
search:
  alpha: [0.3, 0.6, 0.9]
  gamma_ratio: [0.1, 0.3, 0.6]
