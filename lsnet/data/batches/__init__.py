"""Training batches for each kind of network."""
