"""Reading, writing, resampling and chunking of signals."""
