type: emd_context
siftings: 10
neighbour_modes: 3
mode_lags: [1, 2, 4] # in samples
signal_lags: [1, 2, 3, 4, 5, 6, 8, 10, 12, 16]
energy_modes: 6
energy_windows: [33, 401]
