# Mixed precision; optimizer=lm stays in full precision.
accelerator: gpu
devices: 1
precision: bf16-mixed
