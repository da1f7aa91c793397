"""Signal decompositions: arrays in, arrays out."""
