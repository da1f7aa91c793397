# Those that your LightningModule configures itself, for model=lightning.
name: module
epochs: 20
patience: null # epochs without a better val/gain_db
minutes: null # stop after this long, if the epochs last longer
