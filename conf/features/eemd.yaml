type: eemd
rows: 13
siftings: 10
variant: eemd # or ceemdan, through EMD-signal, which is far slower
trials: 16
noise_ratio: 0.2
seed: ${seed}
