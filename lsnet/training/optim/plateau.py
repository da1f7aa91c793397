"""Resuming a scheduler that lowers the learning rate on a plateau."""

import math

from lightning import Callback, LightningModule, Trainer

from lsnet.training.callbacks import TrainingHistory


class ResumePlateau(Callback):
    """Gives `ReduceLROnPlateau` the last epoch before a resume.

    Lightning steps that scheduler after it has written the epoch's checkpoint, and does not repeat the step.
    """

    def __init__(self, history: TrainingHistory) -> None:
        self._history = history

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not self._history.history or not pl_module.automatic_optimization:
            return
        last_epoch = self._history.history[-1]
        for config in trainer.lr_scheduler_configs:
            if not config.reduce_on_plateau or config.interval != "epoch":
                continue
            score = last_epoch.get(str(config.monitor), math.nan)
            if last_epoch["epoch"] % config.frequency == 0 and not math.isnan(score):
                pl_module.lr_scheduler_step(config.scheduler, score)
