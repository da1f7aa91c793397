"""Sources of noise and of artifacts."""
