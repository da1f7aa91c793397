"""What the tasks that train a denoiser share."""

import functools
import logging
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

from lightning import Callback, LightningModule, Trainer
from safetensors.torch import load_file
from torch import Tensor, nn

from lsnet.data.mixtures import Mixture
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Split
from lsnet.data.seen import Seen
from lsnet.data.selection import CyclesBySplit, Data
from lsnet.denoisers.model_file import (
    holds_weights,
    how_to_export,
    how_to_open,
    read_architecture,
    save_model,
    trained_noises,
)
from lsnet.denoisers.torch_model import TorchDenoiser
from lsnet.losses.weighted_sum import Weighted, WeightedSum
from lsnet.networks.freezing import freeze, hold_statistics
from lsnet.networks.lineage import note_training, weight_digests
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.settings import ModelSettings
from lsnet.training.validation_gain import ValidationGain
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

log = logging.getLogger(__name__)


class HoldFrozen(Callback):
    """Keeps frozen parts in evaluation mode, so that their running statistics stay as they are.

    cuDNN has no backward pass for a recurrent layer in that mode. Such a layer is put in training mode without
    dropout, which computes the same.
    """

    def __init__(self, network: nn.Module, parts: Sequence[str]) -> None:
        self._network, self._parts = network, parts
        self._dropouts: dict[nn.RNNBase, float] = {}

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        hold_statistics(self._network, self._parts)
        for layer in self._network.modules():
            if isinstance(layer, nn.RNNBase) and not layer.training:
                self._dropouts.setdefault(layer, layer.dropout)
                layer.train().dropout = 0

    def _restore(self) -> None:
        for layer, dropout in self._dropouts.items():
            layer.eval().dropout = dropout

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._restore()

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        self._restore()


@dataclass(frozen=True)
class TrainingData:
    """What examples are made from."""

    data: Data
    cycles: CyclesBySplit
    noise: Noise
    seed: int
    noise_settings: dict[str, Any]
    """What a model file keeps of the noise."""

    def seen_in(self, *splits: Split) -> Seen:
        """The clean sound and the noise of some splits."""
        clean = (cycle.recording for split in splits for cycle in self.cycles[split])
        noise = (one for split in splits for source in self.noise.sources for one in source.recordings(split))
        return Seen.of(clean, noise)

    @functools.cached_property
    def seen(self) -> Seen:
        """What a model has seen once it is trained on this."""
        return self.seen_in("train", "val")

    @functools.cached_property
    def seen_in_tuning(self) -> Seen:
        """What a classical method has seen once it is tuned on this."""
        return self.seen_in("val")

    def tested_on(self, mixtures: Sequence[Mixture]) -> "TrainingData":
        """With only the test cycles and the test noise of `mixtures`."""
        sources = tuple({id(mixture.source): mixture.source for mixture in mixtures}.values())
        if len(sources) < len(self.noise.sources):
            raise LsnetError(f"overlap=drop: leaves a source of noise={self.noise.name} without test recordings")
        cycles: CyclesBySplit = {**self.cycles, "test": list(dict.fromkeys(mixture.cycle for mixture in mixtures))}
        return replace(self, cycles=cycles, noise=self.noise.model_copy(update={"sources": sources}))


@dataclass(eq=False)
class DenoisingTask(Task):
    """The base of the tasks that train a denoiser and save its model file."""

    kind: ClassVar[str]
    settings_type: ClassVar[type[ModelSettings]]
    """The part of the `model` section that this kind of model uses."""

    model: TorchDenoiser
    settings: ModelSettings
    training_data: TrainingData
    terms: dict[str, Weighted]
    """The terms of the loss, by their names."""
    samples_in_batch: int | None = None
    snr_db: float | None = None
    """Where each input SNR has a model of its own."""
    is_baseline: bool = False
    """Whether it is trained beside the run's own model."""
    inherited: Seen = field(default_factory=Seen)
    """What the weights that it starts from have seen."""

    def __post_init__(self) -> None:
        self.name, self.tag = self.settings.name, "" if self.snr_db is None else f"_snr{self.snr_db:g}"
        if self.is_baseline:
            self.tag = f"_{self.name.replace('/', '_')}{self.tag}"
        self.noise = self.training_data.noise if self.snr_db is None else self.training_data.noise.at(self.snr_db)
        self.channel_axis, self.runs_on_device = self.model.channel_axis, self.model.architecture.custom_network
        self._first_digests = weight_digests(self.network)

    @property
    def network(self) -> nn.Module:  # type: ignore[override]
        return self.model.network

    def loss(self) -> WeightedSum:
        return WeightedSum(self.terms, self.training_data.data.sample_rate)

    @abstractmethod
    def check_loss(self) -> None:
        """Refuse a loss that does not suit this kind of model, before any training."""

    @abstractmethod
    def gains_db(self, batch: list[Tensor], outputs: Tensor) -> Tensor:
        """The gain in SNR of each example of a validation batch."""

    def begin(self, checkpoint: Path) -> list[Callback]:
        freeze(self.network, self.settings.freeze)  # a resumed run may have built its network anew
        return [ValidationGain(self.gains_db, self.channel_axis), HoldFrozen(self.network, self.settings.freeze)]

    @property
    def seen(self) -> Seen:
        return self.inherited | self.training_data.seen

    def provenance(self) -> dict[str, Any]:
        """What the model's file says of its training."""
        training_data = self.training_data
        earlier_noises = trained_noises(self.model.provenance) if self.settings.init_from or self.inherited else set()
        noises = None if earlier_noises is None else sorted(earlier_noises | {one.name for one in self.noise.sources})
        return {
            "name": self.name,
            "corpora": training_data.data.corpora,
            "synthetic": training_data.data.synthetic,
            "noise": self.noise.name,
            "noise_sources": noises,
            "snrs_db": self.noise.snrs_db,
            "noise_settings": training_data.noise_settings | {"snrs_db": self.noise.snrs_db},
            "seed": training_data.seed,
            **self.seen.shareable(),
        }

    def _path(self, folder: Path) -> Path:
        return folder / f"model{self.tag}.safetensors"

    def saved_weights(self, folder: Path) -> dict[str, Tensor] | None:
        if not (path := self._path(folder)).exists():
            return None
        read_architecture(path)  # names a damaged file
        prefix = "network." if self.settings.module is None else ""
        return {prefix + name: weight for name, weight in load_file(path).items()}

    def save(self, folder: Path, record: dict[str, Any] | None = None) -> list[Path]:
        path = self._path(folder)
        self.model.provenance = self.provenance() | {"record": record}
        note_training(self.network, self._first_digests, self.seen)
        if not holds_weights(path, self.network):
            path.with_suffix(".onnx").unlink(missing_ok=True)  # that of earlier weights
            save_model(self.model, path)
        if self.model.architecture.custom_features:
            log.info("No file holds your features' code, so open the model by lsnet.load(%r, features=...)", str(path))
        return [path]

    def export(self, folder: Path, limit_s: float | None) -> list[Path]:
        """For a user's network, a graph that runs without its code."""
        if not self.model.architecture.custom_network:
            return []
        path = self._path(folder)
        if path.with_suffix(".onnx").exists():  # `save` has removed any that was of other weights
            return [path.with_suffix(".onnx")]
        from lsnet.denoisers.export.process import ExportTimeout, export_within  # its import takes a second

        limit = f", for {limit_s:g} s at most" if limit_s else ""
        log.info("The scores are saved. Exporting to ONNX%s; export=false skips this", limit)
        try:
            write_file(path.with_suffix(".onnx"), export_within(self.model, limit_s))
        except LsnetError as error:
            advice = how_to_export(path) if isinstance(error, ExportTimeout) else how_to_open(path)
            log.warning("%s. The weights are saved. %s", error, advice)
            return []
        return [path.with_suffix(".onnx")]
