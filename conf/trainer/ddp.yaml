# Each process takes its own batches, so an epoch has fewer and larger steps. Not for optimizer=lm.
accelerator: auto
devices: 2
precision: 32-true
