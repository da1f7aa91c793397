"""Training with Lightning: the trainer, its tasks, losses and optimizers."""
