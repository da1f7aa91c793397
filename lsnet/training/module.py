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

from lsnet.losses.weighted_sum import BatchLoss, WeightedSum
from lsnet.networks.channel_axis import applied
from lsnet.utils.errors import LsnetError

WARM_UP_STEPS = 30
DECAY_SHARE = 0.7
DEFAULT_LR = 1e-3
DIVERGED = 1e6
"""An output this many times the input is the optimizer's fault, whatever the loss makes of it."""


class TaskModule(LightningModule):
    """Trains any task's network by its gradient, and logs `train/loss`, `val/loss` and each term of the loss."""

    def __init__(
        self,
        network: nn.Module,
        loss: BatchLoss,
        optimizer: Callable[..., Optimizer] | Optimizer | None = None,
        scheduler: Callable[[Optimizer], Any] | None = None,
        interval: str = "epoch",
    ) -> None:
        super().__init__()
        self.network, self.loss = network, loss
        self.channel_axis = False
        """Whether the network takes (batch, 1, samples)."""
        self.takes_rows = False
        """Whether it takes the features that end each batch, (batch, rows, samples), in place of the waveforms."""
        self._terms: dict[str, list[Tensor]] = {"train": [], "val": [], "test": []}
        self.time_spent = 0.0
        """The share of the training's time limit that has passed, where there is a limit."""
        self._optimizer = optimizer or partial(torch.optim.AdamW, lr=DEFAULT_LR, weight_decay=0)
        self._scheduler, self._interval = scheduler, interval

    def forward(self, noisy: Tensor) -> Tensor:
        return applied(self.network, noisy, self.channel_axis)

    def configure_optimizers(self) -> Any:
        try:
            made = isinstance(self._optimizer, Optimizer)
            optimizer: Any = self._optimizer if made else self._optimizer(self.parameters())  # type: ignore[operator]
            scheduler = self._scheduler(optimizer) if callable(self._scheduler) else self._scheduler
        except (TypeError, ValueError) as error:
            raise LsnetError(f"optimizer or scheduler: {error}") from None
        self._rates = [group.get("lr") for group in optimizer.param_groups]
        if scheduler is None:
            return optimizer
        stepping: dict[str, Any] = {"scheduler": scheduler, "interval": self._interval}
        if isinstance(scheduler, ReduceLROnPlateau):  # it steps after each validation
            watched = "val/gain_db" if scheduler.mode == "max" else "val/loss"
            stepping |= {
                "monitor": watched,
                "interval": "epoch",
                "frequency": self.trainer.check_val_every_n_epoch or 1,
            }
        return {"optimizer": optimizer, "lr_scheduler": stepping}

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        """The default schedule depends on the step and the time alone, so there is nothing to resume."""
        if self._scheduler is not None:
            return
        trainer, epochs = self.trainer, self.trainer.max_epochs or -1
        per_epoch = trainer.num_training_batches / trainer.accumulate_grad_batches
        ends = [epochs * math.ceil(per_epoch) if math.isfinite(per_epoch) else -1, trainer.max_steps]
        total = min((end for end in ends if end > 0), default=math.inf)
        left = max(0, 1 - max(self.global_step / total, self.time_spent))
        share = min(1, (self.global_step + 1) / WARM_UP_STEPS, left / DECAY_SHARE)
        for group, rate in zip(trainer.optimizers[0].param_groups, self._rates, strict=True):
            if rate is not None:
                group["lr"] = rate * share

    def _loss_and_outputs(self, batch: list[Tensor], split: str, batch_idx: int) -> tuple[Tensor, Tensor]:
        inputs, *rest = batch
        outputs = applied(self.network, rest.pop() if self.takes_rows else inputs, self.channel_axis)
        precise = torch.promote_types(outputs.dtype, torch.float32)
        outputs = outputs.to(precise)
        arguments = [inputs.to(precise), outputs, *(part.to(precise) for part in rest)]
        loss = self.loss(*arguments)
        when = f"{'validation ' if split == 'val' else ''}step {batch_idx + 1}"
        if not loss.isfinite():
            raise self._failure(arguments, f"{loss.item()}", when)
        if isinstance(self.loss, WeightedSum):
            self._terms[split].append(torch.stack([value.float() for value in self.loss.values.values()]))
            # A gradient scaler overflows on purpose, to find its scale.
            if self.loss.users_terms and outputs.requires_grad and self.trainer.scaler is None:
                outputs.register_hook(partial(self._check_gradient, [one.detach() for one in arguments], when))
        return loss, outputs

    def _check_gradient(self, arguments: list[Tensor], when: str, gradient: Tensor) -> None:
        if not gradient.isfinite().all():
            raise self._failure(arguments, "a gradient that is not finite", when)

    def _failure(self, arguments: list[Tensor], what: str, when: str) -> LsnetError:
        when, (inputs, outputs, *_) = f"in {when} of epoch {self.current_epoch + 1}", arguments
        is_sound = outputs.abs().max() <= DIVERGED * inputs.abs().max()
        if is_sound and isinstance(self.loss, WeightedSum) and (term := self.loss.culprit(*arguments)):
            return term.blame(what, when)
        if self.global_step == 0:
            return LsnetError(f"model.network: gave values that are not finite {when}, before any training")
        return LsnetError(f"training diverged {when}; try a lower optimizer.lr")

    def training_step(self, batch: list[Tensor], batch_idx: int) -> Tensor | None:
        loss, _ = self._loss_and_outputs(batch, "train", batch_idx)
        self.log("train/loss", loss, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return loss

    def validation_step(self, batch: list[Tensor], batch_idx: int) -> Tensor:
        loss, outputs = self._loss_and_outputs(batch, "val", batch_idx)
        self.log("val/loss", loss, batch_size=1, sync_dist=True)
        return outputs

    def test_step(self, batch: list[Tensor], batch_idx: int) -> None:
        """For a user's Trainer. A run scores its test mixtures through the saved model."""
        self.log("test/loss", self._loss_and_outputs(batch, "test", batch_idx)[0], batch_size=1, sync_dist=True)

    def on_test_epoch_end(self) -> None:
        self._log_terms("test")

    def _log_terms(self, split: str) -> None:
        """Once in each epoch, since `log` is too slow to call for each term in each step."""
        if steps := self._terms[split]:
            means = zip(self.loss.values, torch.stack(steps).mean(dim=0), strict=True)  # type: ignore[arg-type]
            self.log_dict({f"{split}/loss/{name}": mean for name, mean in means}, sync_dist=True)
            steps.clear()

    def on_train_epoch_end(self) -> None:
        self._log_terms("train")

    def on_validation_epoch_end(self) -> None:
        self._log_terms("val")


class LevenbergMarquardtModule(TaskModule):
    """For Levenberg-Marquardt, which takes the whole problem and not a gradient."""

    def __init__(self, network: nn.Module, loss: BatchLoss, optimizer: Optimizer) -> None:
        super().__init__(network, loss, optimizer)
        self.automatic_optimization = False

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        """It has no rate to schedule."""

    def training_step(self, batch: list[Tensor], batch_idx: int) -> Tensor:
        optimizer: Any = self.optimizers()
        metrics = {"train/loss": optimizer.step(problem=tuple(batch)), "train/mu": optimizer.param_groups[0]["mu"]}
        self.log_dict(metrics, on_step=False, on_epoch=True, batch_size=1)
        self.trainer.should_stop |= optimizer.optimizer.exhausted
        return torch.as_tensor(metrics["train/loss"])
