"""The one Lightning wrapper around every network."""

from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor, nn

from lsnet.networks.mlp import MLP
from lsnet.training.levenberg_marquardt import LevenbergMarquardt
from lsnet.training.losses import Loss
from lsnet.training.muon import Muon
from lsnet.training.settings import Damped, Gradient

WARM_UP_STEPS = 30
DECAY_SHARE = 0.7


class DenoiserModule(LightningModule):
    def __init__(self, network: nn.Module, loss: Loss, settings: Damped | Gradient) -> None:
        super().__init__()
        self.network, self._loss, self._settings = network, loss, settings
        self.automatic_optimization = isinstance(settings, Gradient)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        settings = self._settings
        if isinstance(settings, Damped):
            assert isinstance(self.network, MLP)
            return LevenbergMarquardt(self.network, **settings.model_dump(exclude={"name", "epochs", "patience"}))
        kind = Muon if settings.name == "muon" else torch.optim.AdamW
        return kind(self.network.parameters(), lr=settings.lr, weight_decay=settings.weight_decay)

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        """Warm up, hold, then fall to zero. The rate depends on the step alone, so there is nothing to resume."""
        if isinstance(self._settings, Gradient):
            total = (self.trainer.max_epochs or 1) * self.trainer.num_training_batches
            share = min(1, (self.global_step + 1) / WARM_UP_STEPS, (1 - self.global_step / total) / DECAY_SHARE)
            for group in self.trainer.optimizers[0].param_groups:
                group["lr"] = self._settings.lr * share

    def _batch_loss(self, batch: list[Tensor]) -> Tensor:
        inputs, targets, *extra = batch
        return self._loss(inputs, self.network(inputs).float(), targets, *extra)

    def training_step(self, batch: list[Tensor], batch_idx: int) -> Tensor | None:
        if self.automatic_optimization:
            loss = self._batch_loss(batch)
            self.log("train/loss", loss, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
            return loss
        optimizer: Any = self.optimizers()
        metrics = {"train/loss": optimizer.step(problem=tuple(batch)), "train/mu": optimizer.param_groups[0]["mu"]}
        self.log_dict(metrics, on_step=False, on_epoch=True, batch_size=1)
        self.trainer.should_stop |= optimizer.optimizer.exhausted
        return None

    def validation_step(self, batch: list[Tensor], batch_idx: int) -> None:
        self.log("val/loss", self._batch_loss(batch), batch_size=1, sync_dist=True)
