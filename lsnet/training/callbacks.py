"""What happens around each epoch: history, best weights, the stops, and progress."""

import logging
import math
import os
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import torch
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import WeightAveraging

from lsnet.training.run_logger import RunLogger
from lsnet.utils.console import progress_bar
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)

Epoch = dict[str, float]
"""An epoch's metrics, under `epoch`. A listener also gets each step's, under `step`."""
Weights = dict[str, torch.Tensor]


def weights_of(module: LightningModule) -> Weights:
    """A copy of a module's state on the CPU."""
    return {name: value.cpu().clone() for name, value in module.state_dict().items()}


class TrainingHistory(Callback):
    """Keeps each epoch's metrics and the best weights, and stops after `patience` epochs without a new best.

    The weights are those that were validated, which a callback that averages them puts in for that time alone.
    With `reopens`, training goes on although the checkpoint says that it has stopped.

    Lightning's `EarlyStopping` and a second `ModelCheckpoint` would keep this state in two files, which a crash can
    leave at different epochs. Here it is all in the one checkpoint, so a resumed run equals an unbroken one.
    """

    def __init__(
        self,
        patience: int | None,
        on_epoch: Callable[[Epoch], None],
        seed: int,
        watched: str = "val/loss",
        *,
        reopens: bool = False,
    ) -> None:
        self._watched, self._sign = watched, 1 if watched == "val/loss" else -1
        self._patience, self._seed, self._process = patience or math.inf, seed, os.getpid()
        self._listener, self._reopens = on_epoch, reopens
        self.history: list[Epoch] = []
        self.steps: list[Epoch] = []
        self._before_step: dict[str, torch.Tensor] = {}
        self._by_step: dict[str, list[float]] = defaultdict(list)
        self.best_weights: Weights = {}
        self._validated: Weights = {}
        self._best_loss, self._failures, self._stopped = math.inf, 0, False

    @property
    def state_key(self) -> str:
        return "Record"  # stored checkpoints have this key

    @property
    def best_epoch(self) -> int | None:
        """Counted from 1."""
        best = (row for row in self.history if self._sign * row.get(self._watched, math.nan) == self._best_loss)
        return next((int(row["epoch"]) for row in best), None)

    def _on_epoch(self, epoch: Epoch) -> None:
        if os.getpid() == self._process:  # a forked process must not use its parent's W&B run
            self._listener(epoch)

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        trainer.should_stop = self._stopped and not self._reopens
        for epoch in (*self.steps, *self.history):  # from before a resume
            self._on_epoch(epoch)

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Dropout, too, is the same after a resume."""
        torch.manual_seed(int(digest(self._seed, trainer.current_epoch, trainer.global_rank)[:15], 16))

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, batch: Any, batch_idx: int) -> None:
        self._before_step = dict(trainer.callback_metrics)

    @staticmethod
    def _sent_to_logger(trainer: Trainer) -> dict[str, float]:
        """Without what Lightning has passed on from `self.log`."""
        sent = trainer.logger.taken() if isinstance(trainer.logger, RunLogger) else {}
        return {key: value for key, value in sent.items() if key != "epoch" and key not in trainer.logged_metrics}

    def on_train_batch_end(self, trainer: Trainer, pl_module: Any, outputs: Any, batch: Any, batch_idx: int) -> None:
        """Records the loss that the step returned, and what a user's module logged in it."""
        logged = trainer.callback_metrics.items()
        values = {key: float(value) for key, value in logged if value is not self._before_step.get(key)}
        values |= self._sent_to_logger(trainer)
        if isinstance(outputs, Mapping) and outputs.get("loss") is not None:
            # Lightning has divided it by the number of batches whose gradients are summed.
            loss = float(outputs["loss"]) * trainer.accumulate_grad_batches
            if not math.isfinite(loss) and trainer.scaler is None:
                where = f"step {batch_idx + 1} of epoch {trainer.current_epoch + 1}"
                raise LsnetError(f"training diverged: training_step gave the loss {loss} in {where}")
            values.setdefault("train/loss", loss)
        for key, value in values.items():
            self._by_step[key].append(value)
        named = {f"step/{key.removeprefix('train/')}": value for key, value in values.items()}
        self.steps.append({"step": len(self.steps) + 1} | named)
        self._on_epoch(self.steps[-1])

    def on_validation_batch_start(
        self, trainer: Trainer, pl_module: LightningModule, batch: Any, batch_idx: int, dataloader_idx: int = 0
    ) -> None:
        if batch_idx == 0:
            self._validated = weights_of(pl_module)

    def _epoch_metrics(self, trainer: Trainer) -> Epoch:
        """What was logged for the epoch, and the mean of what was logged in its steps."""
        metrics = {key: float(value) for key, value in trainer.callback_metrics.items()}
        for key, values in self._by_step.items():
            if metrics.get(key, values[-1]) == values[-1]:  # Lightning has no value but the last step's
                metrics[key] = statistics.fmean(values)
        self._by_step.clear()
        return metrics | self._sent_to_logger(trainer)

    def end_epoch(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """To be called after the module's own `on_train_epoch_end`, which may log too."""
        if any(weight.isnan().any() for weight in pl_module.parameters()):
            raise LsnetError(f"training diverged: the weights are NaN after epoch {trainer.current_epoch + 1}")
        metrics = self._epoch_metrics(trainer)
        epoch = {"epoch": trainer.current_epoch + 1, "train/loss": math.nan, "val/loss": math.nan}
        epoch |= {key: metrics[key] for key in sorted(metrics, key=lambda key: "/loss/" in key)}
        validated = self._watched in metrics and epoch["epoch"] % (trainer.check_val_every_n_epoch or 1) == 0
        self._failures += validated
        if validated and self._sign * epoch[self._watched] < self._best_loss:
            self._best_loss, self._failures = self._sign * epoch[self._watched], 0
            self.best_weights = self._validated or weights_of(pl_module)
        self._stopped = trainer.should_stop = trainer.should_stop or self._failures >= self._patience
        self.history.append(epoch)
        self._on_epoch(epoch)

    def state_dict(self) -> dict[str, Any]:
        return {
            "history": self.history,
            "steps": self.steps,
            "best_weights": self.best_weights,
            "best_loss": self._best_loss,
            "failures": self._failures,
            "stopped": self._stopped,
        }

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.history, self.best_weights = state_dict["history"], state_dict["best_weights"]
        self.steps = state_dict.get("steps", [])
        self._best_loss, self._failures, self._stopped = (state_dict[k] for k in ("best_loss", "failures", "stopped"))


class Progress(Callback):
    """One bar for the whole fit; where there is no terminal, ten lines.

    Lightning's bar starts anew in each epoch, which for Levenberg-Marquardt is one step, and it floods a job's log.
    """

    def __init__(self, title: str) -> None:
        self._title, self._bar, self._open, self._tenths = title, progress_bar(), ExitStack(), 0
        self._done = 0.0

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._task = self._bar.add_task(self._title, total=1)
        if trainer.is_global_zero:
            self._open.enter_context(self._bar)

    def on_train_batch_end(self, trainer: Trainer, pl_module: Any, outputs: Any, batch: Any, batch_idx: int) -> None:
        epochs = trainer.current_epoch + (batch_idx + 1) / trainer.num_training_batches
        self._done = max(epochs / (trainer.max_epochs or 1), getattr(pl_module, "time_spent", 0))
        self._bar.update(self._task, completed=self._done)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        text = f"{self._title}: epoch {trainer.current_epoch + 1}"
        if not getattr(pl_module, "time_spent", 0):
            text += f"/{trainer.max_epochs}"
        if (loss := trainer.callback_metrics.get("val/loss")) is not None:
            text += f", validation loss {loss:.4g}"
        if (gain_db := trainer.callback_metrics.get("val/gain_db")) is not None:
            text += f", validation gain {gain_db:z.1f} dB"
        self._bar.update(self._task, description=text)
        if self._bar.disable and trainer.is_global_zero and int(10 * self._done + 1e-9) > self._tenths:
            self._tenths = int(10 * self._done + 1e-9)
            log.info("%s", text)

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._open.close()

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        self._open.close()


class MeanFromEpoch(WeightAveraging):
    """Ends a training with the mean of the weights after each epoch from `first` on, counted from 1."""

    def __init__(self, first: int) -> None:
        super().__init__()
        self._first = self._first_in_run = first

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """A training that is too short for that keeps its last weights."""
        self._first_in_run = min(self._first, trainer.max_epochs or self._first)

    def should_update(self, step_idx: int | None = None, epoch_idx: int | None = None) -> bool:
        return epoch_idx is not None and epoch_idx + 1 >= self._first_in_run

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """A training that stopped before epoch `first` has no mean, and keeps its last weights."""
        if self._average_model is not None and self._average_model.n_averaged:
            super().on_train_end(trainer, pl_module)

    def on_validation_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """The epoch's own weights are validated, since the mean does not hold them yet."""

    def on_validation_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """No mean was put in, so none is taken out."""


class StopAfter(Callback):
    """Ends a stage before its learning rate has fallen."""

    def __init__(self, epochs: int) -> None:
        self._epochs = epochs

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        trainer.should_stop |= trainer.current_epoch + 1 >= self._epochs


class TimeLimit(Callback):
    """Stops after so many minutes of training, counted over all resumes. The default schedule follows it."""

    def __init__(self, minutes: float) -> None:
        self._limit_s, self._spent_s, self._since = 60 * minutes, 0.0, 0.0

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._since = time.monotonic() - self._spent_s
        pl_module.time_spent = self._spent_s / self._limit_s  # type: ignore[assignment]

    def on_train_batch_end(self, trainer: Trainer, pl_module: LightningModule, *args: Any, **kwargs: Any) -> None:
        self._spent_s = trainer.strategy.broadcast(time.monotonic() - self._since)
        pl_module.time_spent = self._spent_s / self._limit_s  # type: ignore[assignment]
        trainer.should_stop |= self._spent_s >= self._limit_s

    def state_dict(self) -> dict[str, Any]:
        return {"spent_s": self._spent_s}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._spent_s = state_dict["spent_s"]
