"""The Lightning module, its optimizers, and the run."""
