"""Corpora, the simulator, noise, splits and the data module."""
