"""The Lightning wrapper around every network."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor, nn
from torch.optim import Optimizer
from torch.optim.lr_scheduler import ReduceLROnPlateau

from lsnet.core.errors import LsnetError
from lsnet.training.losses import BatchLoss, NegativeGain, Plain

WARM_UP_STEPS = 30
DECAY_SHARE = 0.7
DEFAULT_LR = 1e-3


class DenoiserModule(LightningModule):
    """Trains a network to denoise, and logs `train/loss` and `val/loss`.

    Args:
        network: Maps noisy audio at 4 kHz, (batch, samples), to clean audio of the same shape.
        loss: `loss(estimate, clean)` gives a scalar. By default it is minus the gain in dB.
        optimizer: A function from the parameters to a torch optimizer, or an optimizer. By default AdamW.
        scheduler: A function from the optimizer to a torch scheduler. By default the rate warms up, holds, and
            falls to zero at the last step.
        interval: Whether the scheduler steps after each `epoch` or each `step`.
    """

    def __init__(
        self,
        network: nn.Module,
        loss: Callable[..., Tensor] | None = None,
        optimizer: Callable[..., Optimizer] | Optimizer | None = None,
        scheduler: Callable[[Optimizer], Any] | None = None,
        interval: str = "epoch",
    ) -> None:
        super().__init__()
        self.network = network
        self.loss = NegativeGain() if loss is None else loss if isinstance(loss, BatchLoss) else Plain(loss)
        self._optimizer = optimizer or partial(torch.optim.AdamW, lr=DEFAULT_LR, weight_decay=0)
        self._scheduler, self._interval = scheduler, interval

    def forward(self, noisy: Tensor) -> Tensor:
        return self.network(noisy)

    def configure_optimizers(self) -> Any:
        try:
            own = self._optimizer if isinstance(self._optimizer, Optimizer) else self._optimizer(self.parameters())
            scheduler = self._scheduler(own) if callable(self._scheduler) else self._scheduler
        except (TypeError, ValueError) as error:
            raise LsnetError(f"optimizer or scheduler: {error}") from None
        self._rates = [group.get("lr") for group in own.param_groups]
        if scheduler is None:
            return own
        watched = {"monitor": "val/loss"} if isinstance(scheduler, ReduceLROnPlateau) else {}
        return {"optimizer": own, "lr_scheduler": {"scheduler": scheduler, "interval": self._interval, **watched}}

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        """The default schedule depends on the step alone, so there is nothing to resume."""
        if self._scheduler is not None or not self.automatic_optimization:
            return
        trainer, epochs = self.trainer, self.trainer.max_epochs or -1
        per_epoch = trainer.num_training_batches / trainer.accumulate_grad_batches
        ends = [epochs * math.ceil(per_epoch) if math.isfinite(per_epoch) else -1, trainer.max_steps]
        total = min((end for end in ends if end > 0), default=math.inf)
        share = min(1, (self.global_step + 1) / WARM_UP_STEPS, (1 - self.global_step / total) / DECAY_SHARE)
        for group, rate in zip(trainer.optimizers[0].param_groups, self._rates, strict=True):
            if rate is not None:
                group["lr"] = rate * share

    def _batch_loss(self, batch: list[Tensor]) -> Tensor:
        inputs, targets, *extra = batch
        return self.loss(inputs, self.network(inputs).float(), targets, *extra)

    def training_step(self, batch: list[Tensor], batch_idx: int) -> Tensor | None:
        loss = self._batch_loss(batch)
        self.log("train/loss", loss, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return loss

    def validation_step(self, batch: list[Tensor], batch_idx: int) -> None:
        self.log("val/loss", self._batch_loss(batch), batch_size=1, sync_dist=True)


class DampedModule(DenoiserModule):
    """For Levenberg-Marquardt, which takes the whole problem and not a gradient."""

    def __init__(self, network: nn.Module, loss: BatchLoss, optimizer: Optimizer) -> None:
        super().__init__(network, loss, optimizer)
        self.automatic_optimization = False

    def training_step(self, batch: list[Tensor], batch_idx: int) -> None:
        optimizer: Any = self.optimizers()
        metrics = {"train/loss": optimizer.step(problem=tuple(batch)), "train/mu": optimizer.param_groups[0]["mu"]}
        self.log_dict(metrics, on_step=False, on_epoch=True, batch_size=1)
        self.trainer.should_stop |= optimizer.optimizer.exhausted
