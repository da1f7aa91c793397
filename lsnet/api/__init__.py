"""The public functions, which the package `lsnet` offers under its own name."""
