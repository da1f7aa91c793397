# Mixed precision; not for optimizer=lm.
accelerator: gpu
devices: 1
precision: bf16-mixed
