"""Augmentations of a training example, and the simulated sounds that they add."""
