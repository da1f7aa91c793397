type: emd
rows: 13
siftings: 10
backend: numba # or pyemd, for EMD-signal
