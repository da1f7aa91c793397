"""Training examples: cut from clean cycles, treated, mixed with noise, and batched."""
