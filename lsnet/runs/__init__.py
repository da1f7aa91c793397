"""A run's folder: its record, its results, and how it is resumed."""
