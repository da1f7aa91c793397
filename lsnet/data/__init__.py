"""Corpora, splits, noise, augmentation and batches."""
