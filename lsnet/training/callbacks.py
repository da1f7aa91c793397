"""What happens around each epoch: history, best weights, the validation stop, progress and checkpoints."""

import io
import logging
import math
import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import torch
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import ModelCheckpoint
from lightning.pytorch.plugins.io import TorchCheckpointIO

from lsnet.core.console import progress_bar
from lsnet.core.errors import LsnetError
from lsnet.core.files import write_file
from lsnet.core.seeding import digest

log = logging.getLogger(__name__)

Epoch = dict[str, float]


class Record(Callback):
    """Keeps each epoch's metrics and the best weights, and stops after `patience` epochs without a new best."""

    def __init__(self, patience: int | None, on_epoch: Callable[[Epoch], None], seed: int) -> None:
        self._patience, self._seed, self._process = patience, seed, os.getpid()
        self._listener = on_epoch
        self.history: list[Epoch] = []
        self.best_weights: dict[str, torch.Tensor] = {}
        self._best_loss, self._failures, self._stopped = math.inf, 0, False

    def _on_epoch(self, epoch: Epoch) -> None:
        if os.getpid() == self._process:  # a forked process must not use its parent's W&B run
            self._listener(epoch)

    def replay(self) -> None:
        for epoch in self.history:
            self._on_epoch(epoch)

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        trainer.should_stop = self._stopped
        self.replay()  # the epochs from before a resume

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Dropout, too, is the same after a resume."""
        torch.manual_seed(int(digest(self._seed, trainer.current_epoch, trainer.global_rank)[:15], 16))

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        metrics = {key: float(value) for key, value in trainer.callback_metrics.items()}
        epoch = {"epoch": trainer.current_epoch + 1, "train/loss": math.nan, "val/loss": math.nan} | metrics
        if not math.isfinite(metrics.get("train/loss", 0)):
            raise LsnetError(f"training diverged in epoch {epoch['epoch']}; try a lower optimizer.lr")
        validated = "val/loss" in metrics and epoch["epoch"] % (trainer.check_val_every_n_epoch or 1) == 0
        self._failures += validated
        if validated and epoch["val/loss"] < self._best_loss:
            self._best_loss, self._failures = epoch["val/loss"], 0
            self.best_weights = {name: value.cpu().clone() for name, value in pl_module.state_dict().items()}
        self._stopped = trainer.should_stop = trainer.should_stop or self._failures == self._patience
        self.history.append(epoch)
        self._on_epoch(epoch)

    def state_dict(self) -> dict[str, Any]:
        return {
            "history": self.history,
            "best_weights": self.best_weights,
            "best_loss": self._best_loss,
            "failures": self._failures,
            "stopped": self._stopped,
        }

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.history, self.best_weights = state_dict["history"], state_dict["best_weights"]
        self._best_loss, self._failures, self._stopped = (state_dict[k] for k in ("best_loss", "failures", "stopped"))


class Progress(Callback):
    """One bar for the whole fit; where there is no terminal, ten lines."""

    def __init__(self, title: str) -> None:
        self._title, self._bar, self._open = title, progress_bar(), ExitStack()

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._task = self._bar.add_task(self._title, total=trainer.max_epochs)
        if trainer.is_global_zero:
            self._open.enter_context(self._bar)

    def on_train_batch_end(self, trainer: Trainer, pl_module: LightningModule, *args: Any, **kwargs: Any) -> None:
        self._bar.update(self._task, completed=trainer.global_step / trainer.num_training_batches)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        epoch, epochs = trainer.current_epoch + 1, trainer.max_epochs or 1
        loss = trainer.callback_metrics.get("val/loss")
        text = f"{self._title}: epoch {epoch}/{epochs}" + ("" if loss is None else f", validation loss {loss:.4g}")
        self._bar.update(self._task, description=text)
        if self._bar.disable and trainer.is_global_zero and epoch % max(1, epochs // 10) == 0:
            log.info("%s", text)

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._open.close()

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        self._open.close()


class StopAfter(Callback):
    """Ends a stage before its rate has fallen, for a later stage to go on from."""

    def __init__(self, epochs: int) -> None:
        self._epochs = epochs

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        trainer.should_stop |= trainer.current_epoch + 1 >= self._epochs


class LastEpoch(ModelCheckpoint):
    """The one checkpoint from which a run resumes."""

    def __init__(self, path: Path) -> None:
        super().__init__(path.parent, path.stem, save_on_train_epoch_end=True, enable_version_counter=False)


class SafeCheckpoints(TorchCheckpointIO):
    """Written aside and renamed, and read as tensors and primitives only."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        buffer = io.BytesIO()
        torch.save(checkpoint, buffer)
        write_file(Path(path), buffer.getvalue())

    def load_checkpoint(self, path: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        try:
            return torch.load(path, map_location="cpu", weights_only=True)
        except Exception:  # torch raises a dozen kinds for a damaged file
            raise LsnetError(f"{path}: the checkpoint is damaged; delete it to train from the start") from None
