"""Waveform denoising: from noisy audio to clean, on examples that are mixed afresh for each step."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from lightning import Callback, Trainer
from torch import Tensor, nn
from torch.optim import Optimizer

from lsnet import compat
from lsnet.data.augment.compose import USUAL_BACKGROUND_DB, Mixing
from lsnet.data.batches.base import Batches, Pairs
from lsnet.data.batches.waveforms import MixedBatches
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Split
from lsnet.denoisers.architecture import AROUND_NETWORK
from lsnet.training.losses.base import BatchLoss, FunctionLoss
from lsnet.training.losses.denoising import NegativeGain
from lsnet.training.module import TaskModule
from lsnet.training.tasks.denoising import DenoisingTask, TrainingData
from lsnet.training.tasks.resuming import StoreArchitecture, as_begun
from lsnet.training.tasks.settings import LossWeights, WaveformSettings
from lsnet.training.validation_gain import waveform_gains_db
from lsnet.utils.errors import LsnetError


def mixed_batches(training_data: TrainingData, noise: Noise, settings: WaveformSettings, split: Split) -> Batches:
    """The dynamically mixed batches of one split."""
    assert settings.mixing is not None
    cycles, multiple = training_data.cycles[split], settings.length_multiple
    if not cycles:
        raise LsnetError(f"data: the {split} split is empty; it needs more subjects, or a wider data.only_labels")
    return MixedBatches(
        cycles, training_data.data.chances(cycles), noise, settings.mixing, split, training_data.seed, multiple
    )


class PenaltyWarmUp(Callback):
    """Raises the penalties for harm from 0. A new network that has them from the start learns to do nothing."""

    def __init__(self, carefree: float) -> None:
        self._carefree = carefree

    def on_train_epoch_start(self, trainer: Trainer, pl_module: Any) -> None:
        done = max((trainer.current_epoch + 1) / (trainer.max_epochs or 1), pl_module.time_spent)
        if isinstance(pl_module.loss, NegativeGain):
            pl_module.loss.penalty_share = min(1, max(0, done / self._carefree - 1))


class WaveformTask(DenoisingTask):
    """The training of a waveform denoiser."""

    kind = "waveform"
    settings_type = WaveformSettings

    settings: WaveformSettings

    @property
    def mixing(self) -> Mixing:
        """With the defaults that depend on the network filled in."""
        mixing = self.settings.mixing
        assert mixing is not None
        if mixing.background_db is None and self.model.architecture.network.get("background"):
            return mixing.model_copy(update={"background_db": USUAL_BACKGROUND_DB})
        return mixing

    def examples(self, split: Split) -> Batches:
        settings = self.settings.model_copy(update={"mixing": self.mixing})
        batches = mixed_batches(self.training_data, self.noise, settings, split)
        return batches if settings.module is None else Pairs(batches)

    def gains_db(self, batch: list[Tensor], outputs: Tensor) -> Tensor:
        return waveform_gains_db(batch, outputs)

    def usual_loss(self) -> BatchLoss:
        settings, rate = self.settings, self.training_data.data.sample_rate
        weights = settings.model_dump(include=set(LossWeights.model_fields))
        return NegativeGain(rate=rate, **weights)

    def begin(self, checkpoint: Path) -> list[Callback]:
        self.model = as_begun(self.model, self.settings, checkpoint)
        given = self.settings.model_dump(include=AROUND_NETWORK - {"keep_mean"}, exclude_none=True)
        chosen = compat.implied_upper_band(self.noise.name) | given
        self.model.architecture = self.model.architecture.model_copy(update=chosen)
        callbacks: list[Callback] = [*super().begin(checkpoint), StoreArchitecture(self.model)]
        if self.settings.carefree:
            callbacks.append(PenaltyWarmUp(self.settings.carefree))
        return callbacks


class DenoiserModule(TaskModule):
    """Trains a network to denoise, and logs `train/loss` and `val/loss`.

    Args:
        network: Maps noisy audio, (batch, samples), to clean audio of the same shape.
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
        super().__init__(
            network, NegativeGain() if loss is None else FunctionLoss(loss), optimizer, scheduler, interval
        )
