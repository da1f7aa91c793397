# @package _global_
# White, pink and white-pink models, tested between and below the SNRs that they were trained on.
defaults:
  - shared/pouyani
  - _self_

metric: gain_db # as in the paper, though the input goes under 0 dB
experiment:
  name: pouyani_fig13
  outputs: [any_snr, gain_curves]
noise:
  test_snrs_db: [-2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      noise: white,pink,white_pink
