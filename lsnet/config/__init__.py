"""From Hydra's overrides to the one checked config of a run."""
