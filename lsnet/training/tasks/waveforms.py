"""Waveform denoising: from noisy audio to clean, on examples that are mixed afresh for each step."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from lightning import Callback, Trainer
from torch import Tensor, nn
from torch.optim import Optimizer

from lsnet.data.augment.compose import USUAL_BACKGROUND_DB
from lsnet.data.batches.base import Batches
from lsnet.data.batches.waveforms import MixedBatches
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Side
from lsnet.denoisers.architecture import AROUND_NETWORK
from lsnet.training.losses.base import BatchLoss, FunctionLoss
from lsnet.training.losses.denoising import NegativeGain
from lsnet.training.module import TaskModule
from lsnet.training.tasks.denoising import DenoisingTask, Material
from lsnet.training.tasks.resuming import NoteNetwork, as_begun
from lsnet.training.tasks.settings import TrainedModel

LOSS_WEIGHTS = {"harm_weight", "findings_weight", "magnitude_weight", "band_weight", "peaks_weight"}


def mixed_batches(material: Material, noise: Noise, settings: TrainedModel, side: Side) -> Batches:
    assert settings.mixing is not None
    cycles, multiple = material.cycles[side], settings.length_multiple
    return MixedBatches(cycles, material.data.chances(cycles), noise, settings.mixing, side, material.seed, multiple)


class RisingCare(Callback):
    """A new network that is punished for harm from its first step learns to change nothing, and stays so."""

    def __init__(self, carefree: float) -> None:
        self._carefree = carefree

    def on_train_epoch_start(self, trainer: Trainer, pl_module: Any) -> None:
        done = max((trainer.current_epoch + 1) / (trainer.max_epochs or 1), pl_module.time_spent)
        if isinstance(pl_module.loss, NegativeGain):
            pl_module.loss.care = min(1, max(0, done / self._carefree - 1))


class WaveformTask(DenoisingTask):
    def examples(self, side: Side) -> Batches:
        settings, mixing = self.settings, self.settings.mixing
        if mixing and mixing.background_db is None and self.model.architecture.network.get("background"):
            mixing = mixing.model_copy(update={"background_db": USUAL_BACKGROUND_DB})
            settings = settings.model_copy(update={"mixing": mixing})
        return mixed_batches(self.material, self.noise, settings, side)

    def usual_loss(self) -> BatchLoss:
        settings, rate = self.settings, self.material.data.sample_rate
        weights = settings.model_dump(include=LOSS_WEIGHTS)
        return NegativeGain(rate=rate, **weights)

    def begin(self, checkpoint: Path) -> list[Callback]:
        self.model = as_begun(self.model, self.settings, checkpoint)
        chosen = self.settings.model_dump(include=AROUND_NETWORK, exclude_none=True)
        if self.noise.name.startswith("heart_alone"):  # configs from before `upper_band` rely on this default
            chosen.setdefault("upper_band", "keep")
        self.model.architecture = self.model.architecture.model_copy(update=chosen)
        callbacks: list[Callback] = [NoteNetwork(self.model)]
        return [*callbacks, RisingCare(self.settings.carefree)] if self.settings.carefree else callbacks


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
