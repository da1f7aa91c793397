"""The end of a fit: which weights it keeps, and the file that makes them final."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import StochasticWeightAveraging, WeightAveraging

from lsnet.runs.record import EPOCHS
from lsnet.training.callbacks import Epoch, MeanFromEpoch, TrainingHistory, Weights, weights_of
from lsnet.training.checkpoints import SafeCheckpoints

Keep = Literal["best", "last"]
Limits = dict[str, Any]
"""The settings that end a fit, by their dotted keys."""
AVERAGING = (WeightAveraging, StochasticWeightAveraging)
NEVER_VALIDATED = (MeanFromEpoch, StochasticWeightAveraging)
"""Their average exists only after the last epoch, so no best epoch can stand for it."""


@dataclass(frozen=True)
class Fit:
    """A finished fit."""

    weights: Weights
    """The state dict of the Lightning module."""
    history: list[Epoch]
    steps: list[Epoch]
    optimizer_steps: int | None
    kept_epoch: int | None
    """The best epoch, counted from 1, or None if the weights are those at the end of training."""
    limits: Limits

    @staticmethod
    def path(checkpoint: Path) -> Path:
        return checkpoint.with_suffix(".final")

    @classmethod
    def read(cls, checkpoint: Path) -> "Fit | None":
        """The finished fit that belongs to a checkpoint, if there is one."""
        path = cls.path(checkpoint)
        return cls(**SafeCheckpoints().load_checkpoint(path)) if path.exists() else None

    def write(self, checkpoint: Path) -> None:
        SafeCheckpoints().save_checkpoint(vars(self), self.path(checkpoint))

    @property
    def epochs(self) -> int:
        return len(self.history)

    @property
    def is_trial(self) -> bool:
        return bool(self.limits.get("trainer.fast_dev_run"))

    def is_final_under(self, limits: Limits) -> bool:
        """Whether training has nothing left to do. More epochs do not help a fit that something else has stopped."""
        if self.is_trial:
            return False
        if self.epochs >= limits[EPOCHS]:
            return True
        stopped_early = self.epochs < self.limits[EPOCHS]
        return stopped_early and limits | {EPOCHS: None} == self.limits | {EPOCHS: None}

    def summary(self) -> dict[str, int | None]:
        """The epochs, the steps and the kept epoch, for a run's record."""
        return {"epochs": self.epochs, "steps": self.optimizer_steps, "kept_epoch": self.kept_epoch}


class FinalWeights(Callback):
    """Puts in the weights that `keep` asks for when training ends, and stores what the module holds after that.

    It runs after the callbacks that average weights and before all others, so a user's callback has the last word.
    """

    def __init__(self, history: TrainingHistory, keep: Keep | None, limits: Limits, checkpoint: Path) -> None:
        self._history, self._keep, self._limits, self._checkpoint = history, keep, limits, checkpoint
        self._has_ended = False
        self._kept_epoch: int | None = None

    def among(self, callbacks: Sequence[Callback]) -> list[Callback]:
        """The callbacks with this one in its place."""
        place = max((i + 1 for i, callback in enumerate(callbacks) if isinstance(callback, AVERAGING)), default=0)
        return [*callbacks[:place], self, *callbacks[place:]]

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._has_ended = True
        averages = any(isinstance(one, NEVER_VALIDATED) for one in trainer.callbacks)  # type: ignore[attr-defined]
        keep = self._keep or ("last" if averages else "best")
        if keep == "best" and self._history.best_weights:
            pl_module.load_state_dict(self._history.best_weights)
            self._kept_epoch = self._history.best_epoch

    def on_fit_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not self._has_ended:  # the checkpoint was that of the last epoch, so Lightning has skipped these hooks
            for callback in trainer.callbacks:  # type: ignore[attr-defined]
                if isinstance(callback, AVERAGING):
                    vars(callback).setdefault("momenta", {})
                    callback.on_train_end(trainer, pl_module)
            self.on_train_end(trainer, pl_module)
        if trainer.is_global_zero:
            epochs, steps = self._history.history, self._history.steps
            fit = Fit(weights_of(pl_module), epochs, steps, trainer.global_step, self._kept_epoch, self._limits)
            fit.write(self._checkpoint)
