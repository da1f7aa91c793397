# From the checkout: `wandb sweep scripts/wandb_sweep.yaml`, then the `wandb agent` line that it prints.
program: train.py
method: bayes
metric:
  name: final/val_gain_db
  goal: maximize
parameters:
  model.scaling:
    values: [minmax, rms]
  model.loss_weighting:
    values: [none, noise]
  model.network.skip:
    values: [false, true]
  optimizer.lr:
    distribution: log_uniform_values
    min: 0.0005
    max: 0.02
command:
  - ${env}
  - ${interpreter}
  - ${program}
  - model=emd_mlp
  - optimizer=adam
  - baselines=[] # each job would score and log the same baselines again
  - ${args_no_hyphens}
