type: dwt
wavelet: db8
levels: 8
