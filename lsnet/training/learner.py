"""A denoising network with all that trains it."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning import Callback

from lsnet.core.cache import Arrays, cached
from lsnet.core.errors import LsnetError
from lsnet.core.files import write_file
from lsnet.core.seeding import digest
from lsnet.data.dataset import Data
from lsnet.data.examples.batches import Batches, SampleBatches
from lsnet.data.examples.samples import sample_table
from lsnet.data.examples.waveforms import MixedBatches
from lsnet.data.mixtures import dealt_mixtures
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Side
from lsnet.denoisers.learned import Learned, SampleModel, check_shapes
from lsnet.networks.mlp import MLP
from lsnet.training.callbacks import Epoch
from lsnet.training.data_module import BatchModule
from lsnet.training.fit import fit, make_trainer
from lsnet.training.hardware import on_apple_gpu, process_count, trainer_arguments
from lsnet.training.levenberg_marquardt import LevenbergMarquardt
from lsnet.training.losses import NegativeGain, SquaredError
from lsnet.training.module import DampedModule, DenoiserModule
from lsnet.training.resuming import NoteNetwork, as_begun
from lsnet.training.settings import Damped, Gradient, Hardware, TrainedModel

log = logging.getLogger(__name__)


@dataclass
class Learner:
    """Each part is passed in, and lsnet's own parts come the same way as a user's."""

    new_model: Callable[[], Learned]
    settings: TrainedModel
    optimizing: Damped | Gradient
    hardware: Hardware
    seed: int
    optimizer: Any = None
    """As `DenoiserModule` takes them, like `loss` and `scheduler`. Levenberg-Marquardt has none of the three."""
    loss: Any = None
    scheduler: Any = None
    interval: str = "epoch"
    new_callbacks: Callable[[], Sequence[Callback]] = field(default=list)
    relaunchable: bool = False
    reuse: bool = False
    """Take a finished fit of the same settings on the same samples from the cache."""

    def check(self) -> None:
        """Refuse what cannot be trained, before any data is read."""
        model = self._initial_model()
        if not isinstance(model, SampleModel) and self.settings.mixing is None:
            raise LsnetError("model.mixing: a waveform network needs it; start from model=spectral or model=custom")
        if model.architecture.own_network:
            check_shapes(model, "model.network")
            if not any(parameter.requires_grad for parameter in model.network.parameters()):
                raise LsnetError("model.network: has no weights to train; score it with lsnet.evaluate")
        if isinstance(self.optimizing, Damped):
            if not isinstance(model.network, MLP):
                raise LsnetError(f"optimizer=lm trains only the plain MLP; use optimizer=adam for {self.settings.name}")
            if self.loss or self.scheduler:
                raise LsnetError("optimizer=lm minimises the squared error, with no scheduler; use optimizer=adam")
            if process_count(self.hardware) > 1 or self.hardware.precision not in ("32-true", "32"):
                raise LsnetError(
                    "optimizer=lm runs on one device in full precision; set trainer.devices=1, trainer.num_nodes=1 "
                    "and trainer.precision=32-true, or use optimizer=adam"
                )
            if on_apple_gpu(self.hardware):
                log.warning("optimizer=lm sums in double precision, which Apple's GPUs lack, so it runs on the CPU")
                self.hardware = self.hardware.model_copy(update={"accelerator": "cpu"})
        make_trainer(self._arguments(), self.new_callbacks())

    def _initial_model(self) -> Learned:
        torch.manual_seed(self.seed)
        return self.new_model()

    def _arguments(self) -> dict[str, Any]:
        clipping = {"gradient_clip_val": self.optimizing.clip_norm} if isinstance(self.optimizing, Gradient) else {}
        return clipping | trainer_arguments(self.hardware, relaunchable=self.relaunchable)

    def _module(self, model: Learned) -> DenoiserModule:
        weights = self.settings.harm_weight, self.settings.findings_weight
        usual = SquaredError() if isinstance(model, SampleModel) else NegativeGain(*weights)
        if isinstance(self.optimizing, Gradient):
            return DenoiserModule(model.network, self.loss or usual, self.optimizer, self.scheduler, self.interval)
        assert isinstance(model.network, MLP)
        damping = self.optimizing.model_dump(exclude={"name", "epochs", "patience"})
        return DampedModule(model.network, usual, LevenbergMarquardt(model.network, **damping))

    def batches(self, model: Learned, data: Data, split: dict[Side, list[Cycle]], noise: Noise, side: Side) -> Batches:
        cycles, settings = split[side], self.settings
        if not isinstance(model, SampleModel):
            assert settings.mixing is not None
            chances = data.chances(cycles)
            return MixedBatches(cycles, chances, noise, settings.mixing, side, self.seed, settings.length_multiple)
        # Validation has fewer clips, but as many samples: the stop should not hang on chance.
        clips = settings.train_clips if side == "train" else -(-settings.train_clips // 3)
        mixtures = dealt_mixtures(cycles, noise, side, self.seed, clips)
        samples = settings.samples_for(len(split["train"]))
        inputs, targets, noise_rms = sample_table(mixtures, model.transform, model.scaling, samples)
        scale = 1 / noise_rms.clip(1e-4) if settings.loss_weighting == "noise" else np.ones_like(noise_rms)
        size = self.optimizing.batch_size if isinstance(self.optimizing, Gradient) and side == "train" else None
        return SampleBatches((inputs, targets, scale), size, self.seed)

    def fit(
        self,
        data: Data,
        split: dict[Side, list[Cycle]],
        noise: Noise,
        checkpoint: Path,
        on_epoch: Callable[[Epoch], None],
    ) -> Learned:
        """Train, or go on from `checkpoint` if it exists."""
        model = as_begun(self._initial_model(), self.settings, checkpoint)
        source = BatchModule(*(self.batches(model, data, split, noise, side) for side in ("train", "val")))
        settings = {"title": self.settings.name, "seed": self.seed, "patience": self.optimizing.patience}

        def train(on_epoch: Callable[[Epoch], None] = lambda epoch: None) -> None:
            run = partial(fit, self._module(model), source, self._arguments(), checkpoint, **settings)  # type: ignore[arg-type]
            run(callbacks=[*self.new_callbacks(), NoteNetwork(model)], on_epoch=on_epoch)

        def finished() -> Arrays:
            train()
            return {"checkpoint": np.fromfile(checkpoint, np.uint8)}

        if self.reuse and isinstance(model, SampleModel) and isinstance(self.optimizing, Damped) and model.ours:
            facts = [own.model_dump() for own in (self.optimizing, self.hardware)]
            key = digest(model.fingerprint(), facts, *source.train[0], *source.val[0])
            write_file(checkpoint, cached("fits", key, finished)["checkpoint"].tobytes())
        train(on_epoch)
        return model
