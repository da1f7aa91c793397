"""Waveform denoising: from noisy audio to clean audio, with dynamic mixing."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

import torch
from lightning import Callback, Trainer
from torch import Tensor, nn
from torch.optim import Optimizer

from lsnet.data.augment.compose import USUAL_BACKGROUND_DB, Mixing
from lsnet.data.batches.base import Batches, Pairs, WithRows
from lsnet.data.batches.waveforms import MixedBatches
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Split
from lsnet.denoisers.architecture import AROUND_NETWORK, CAUTIOUS, Architecture, implied_upper_band, stored_architecture
from lsnet.denoisers.torch_model import TorchDenoiser, WaveformModel, from_architecture
from lsnet.losses import NegativeGain
from lsnet.losses.weighted_sum import WeightedSum, given_terms
from lsnet.networks.channel_axis import applied, device_of, needs_channel_axis
from lsnet.networks.copies import evaluating
from lsnet.training.checkpoints import SafeCheckpoints
from lsnet.training.module import TaskModule
from lsnet.training.tasks.denoising import DenoisingTask, TrainingData
from lsnet.training.tasks.settings import ModelSettings, WaveformSettings
from lsnet.training.validation_gain import waveform_gains_db
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError

TRIAL_EXAMPLES = 3
TRIAL_LENGTH = 1 << 14
ARCHITECTURE_KEY = "NoteNetwork"
"""The name under which checkpoints hold the state of `StoreArchitecture`."""
UNSTORED_NETWORK = {
    "type": "spectral",
    "windows": [256, 64],
    "width": 128,
    "dilations": [1, 2, 4, 8, 16, 1],
    "later_dilations": [32, 2, 8, 1],
    "strides": [],
    "context_s": 2.8,
    "gate": True,
}
"""The network of `default` and `strong` in the releases whose checkpoints hold no architecture."""


class StoreArchitecture(Callback):
    """Writes the model's architecture into each checkpoint."""

    def __init__(self, model: TorchDenoiser) -> None:
        self._architecture = model.architecture.model_dump(mode="json")

    @property
    def state_key(self) -> str:
        return ARCHITECTURE_KEY

    def state_dict(self) -> dict[str, Any]:
        return self._architecture


def as_begun(model: TorchDenoiser, settings: ModelSettings, checkpoint: Path) -> TorchDenoiser:
    """`model`, or a fresh one of the shape that the weights in `checkpoint` have."""
    if not (settings.init_from and model.builtin and checkpoint.exists()):
        return model
    if noted := SafeCheckpoints().load_checkpoint(checkpoint).get("callbacks", {}).get(ARCHITECTURE_KEY):
        architecture = stored_architecture(noted, model.provenance)
    elif settings.init_from in ("default", "strong"):
        architecture = validated(Architecture, {"network": UNSTORED_NETWORK | (settings.grow or {})}, "model.grow")
    else:
        return model
    begun = from_architecture(architecture, section=str(checkpoint))
    begun.provenance = model.provenance
    return begun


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
        if isinstance(getattr(pl_module, "loss", None), WeightedSum):
            pl_module.loss.penalty_share = min(1, max(0, done / self._carefree - 1))


class WaveformTask(DenoisingTask):
    """The training of a waveform denoiser."""

    kind = "waveform"
    settings_type = WaveformSettings

    model: WaveformModel
    settings: WaveformSettings

    @property
    def takes_rows(self) -> bool:  # type: ignore[override]
        return self.model.transform is not None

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
        if self.model.transform:
            return WithRows(batches, self.model.transform)
        return batches if settings.module is None else Pairs(batches)

    def gains_db(self, batch: list[Tensor], outputs: Tensor) -> Tensor:
        return waveform_gains_db(batch, outputs)

    def check_loss(self) -> None:
        """A trial on noise finds the layout that each of the user's terms needs."""
        duration_s, device = min(self.mixing.durations_s), device_of(self.network)
        multiple = self.settings.length_multiple
        length = -(-round(duration_s * self.training_data.data.sample_rate) // multiple) * multiple
        with evaluating(loss := self.loss().to(device)), evaluating(self.network), torch.random.fork_rng(devices=[]):
            noisy, clean = torch.randn(2, TRIAL_EXAMPLES, length).to(device) / 4
            with torch.no_grad():  # a loss may read what the network has noted in this call
                rows = self.model.transform and self.model.transform.all_rows
                inputs = torch.randn(TRIAL_EXAMPLES, rows, length).to(device) / 4 if rows else noisy
                estimate = applied(self.network, inputs, self.channel_axis).clone()
            try:
                loss(noisy, estimate.requires_grad_(), clean)
            except LsnetError as error:
                raise LsnetError(f"{error}. The shortest of model.mixing.durations_s is {length} samples") from None
            loss.check_directions(noisy, clean)

    def begin(self, checkpoint: Path) -> list[Callback]:
        self.model = cast(WaveformModel, as_begun(self.model, self.settings, checkpoint))
        given = self.settings.model_dump(include=AROUND_NETWORK & set(WaveformSettings.model_fields), exclude_none=True)
        chosen = implied_upper_band(self.noise.name) | given | (CAUTIOUS if self.settings.cautious else {})
        self.model.architecture = self.model.architecture.model_copy(update=chosen)
        callbacks: list[Callback] = [*super().begin(checkpoint), StoreArchitecture(self.model)]
        if self.settings.carefree:
            callbacks.append(PenaltyWarmUp(self.settings.carefree))
        return callbacks


class DenoiserModule(TaskModule):
    """Trains a network to denoise, and logs `train/loss` and `val/loss`.

    Args:
        network: Maps noisy audio, (batch, samples), to clean audio of the same shape. It may take or give
            (batch, 1, samples) instead, or take the features that `LungSoundModule` gives, with a `loss`.
        loss: `loss(estimate, clean)`, or a dict of named terms, as `lsnet.train` takes it. By default it is minus
            the gain in dB.
        optimizer: A function from the parameters to a torch optimizer, or an optimizer. By default AdamW.
        scheduler: A function from the optimizer to a torch scheduler. By default the rate warms up, holds, and
            falls to zero at the last step.
        interval: Whether the scheduler steps after each `epoch` or each `step`.

    Examples:
        >>> module = lsnet.DenoiserModule(torch.nn.Conv1d(1, 1, 9, padding=4))
        >>> module(torch.randn(2, 8000)).shape
        torch.Size([2, 8000])
    """

    def __init__(
        self,
        network: nn.Module,
        loss: Callable[..., Tensor] | Mapping[str, Any] | None = None,
        optimizer: Callable[..., Optimizer] | Optimizer | None = None,
        scheduler: Callable[[Optimizer], Any] | None = None,
        interval: str = "epoch",
    ) -> None:
        terms = given_terms({"gain": NegativeGain} if loss is None else loss)
        super().__init__(network, WeightedSum(terms), optimizer, scheduler, interval)
        self.channel_axis = needs_channel_axis(network, TRIAL_LENGTH)
        self._has_own_loss = loss is not None

    def on_after_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        """Batches of features hold no noisy audio, which the default loss needs."""
        if batch[0].shape != batch[1].shape:
            self.channel_axis = False
            if not self._has_own_loss:
                raise LsnetError("loss: a network on features needs one, such as torch.nn.MSELoss()")
        return batch
