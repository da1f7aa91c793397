"""The tool for files: repair, quality, the log, comparisons and listening tests. It knows nothing of training."""
