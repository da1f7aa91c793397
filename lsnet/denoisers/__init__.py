"""The denoiser interface, the classical methods, the learned wrappers and the model file."""
