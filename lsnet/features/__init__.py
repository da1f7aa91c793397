"""Signal decompositions, such as EMD and the wavelet transform: arrays in, arrays out."""
