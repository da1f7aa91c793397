"""One network trained from settings to its best weights."""

import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning import Callback, Trainer
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.pytorch.callbacks import ModelCheckpoint

from lsnet.core.errors import LsnetError
from lsnet.data.batches import Batches, SampleBatches
from lsnet.data.dataset import Data
from lsnet.data.mixing import MixedBatches
from lsnet.data.mixtures import dealt_mixtures
from lsnet.data.module import LungSoundModule
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Side
from lsnet.data.samples import sample_table
from lsnet.denoisers.learned import Architecture, Learned, SampleModel
from lsnet.denoisers.model_file import load_model
from lsnet.denoisers.registry import model_path
from lsnet.networks.mlp import MLP
from lsnet.training.callbacks import Epoch, Progress, Record, SafeCheckpoints
from lsnet.training.losses import NegativeGain, squared_error
from lsnet.training.module import DenoiserModule
from lsnet.training.settings import Damped, Gradient, Hardware, TrainedModel

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recipe:
    model: TrainedModel
    features: dict[str, Any]
    optimizer: Damped | Gradient
    hardware: Hardware
    seed: int

    def check(self) -> None:
        """Refuse what cannot be trained, before any data is read."""
        model = self.initial_model()
        if not isinstance(model, SampleModel) and self.model.mixing is None:
            raise LsnetError("model.mixing: a waveform network needs it; start from model=spectral or model=finetune")
        if isinstance(self.optimizer, Damped):
            if not isinstance(model.network, MLP):
                raise LsnetError(f"optimizer=lm trains only the plain MLP; use optimizer=adam for {self.model.name}")
            if self.hardware.processes > 1 or self.hardware.precision != "32-true":
                raise LsnetError(
                    "optimizer=lm runs on one device in full precision; set trainer.devices=1, trainer.num_nodes=1 "
                    "and trainer.precision=32-true, or use optimizer=adam"
                )
        self._trainer([])

    def initial_model(self) -> Learned:
        torch.manual_seed(self.seed)
        if self.model.init_from:
            start = load_model(model_path(self.model.init_from))
            if not self.model.grow:
                return start
            grown = start.architecture.model_copy(update={"network": start.architecture.network | self.model.grow})
            model = grown.build("model.grow")
            model.network.load_state_dict(start.network.state_dict(), strict=False)
            return model
        if self.model.network is None:
            raise LsnetError("model.network: needs a value, unless model.init_from names a model")
        architecture = Architecture(network=self.model.network, features=self.features, scaling=self.model.scaling)
        return architecture.build("model.network")

    def _trainer(self, callbacks: list[Callback]) -> Trainer:
        for name in ("lightning", "lightning.pytorch", "lightning.fabric"):
            logging.getLogger(name).setLevel(logging.WARNING)
        try:
            return Trainer(
                **self.hardware.model_dump(),
                strategy="ddp" if self.hardware.processes > 1 else "auto",
                gradient_clip_val=self.optimizer.clip_norm if isinstance(self.optimizer, Gradient) else None,
                callbacks=callbacks,
                plugins=[SafeCheckpoints()],
                logger=False,
                enable_progress_bar=False,
                enable_model_summary=False,
                num_sanity_val_steps=0,
                reload_dataloaders_every_n_epochs=1,
                use_distributed_sampler=False,
            )
        except (MisconfigurationException, ValueError, RuntimeError) as error:
            raise LsnetError(f"trainer.accelerator={self.hardware.accelerator}: {error}") from None

    def _batches(self, model: Learned, data: Data, noise: Noise, split: dict[Side, list[Cycle]], side: Side) -> Batches:
        cycles = split[side]
        if not isinstance(model, SampleModel):
            assert self.model.mixing is not None
            return MixedBatches(cycles, data.chances(cycles), noise, self.model.mixing, side, self.seed)
        # Validation has fewer clips, but as many samples: the stop should not hang on chance.
        clips = self.model.train_clips if side == "train" else -(-self.model.train_clips // 3)
        mixtures = dealt_mixtures(cycles, noise, side, self.seed, clips)
        samples = self.model.samples_for(len(split["train"]))
        inputs, targets, noise_rms = sample_table(mixtures, model.transform, model.scaling, samples)
        scale = 1 / noise_rms.clip(1e-4) if self.model.loss_weighting == "noise" else np.ones_like(noise_rms)
        size = self.optimizer.batch_size if isinstance(self.optimizer, Gradient) and side == "train" else None
        return SampleBatches((inputs, targets, scale), size, self.seed)

    def fit(
        self,
        data: Data,
        cycles: dict[Side, list[Cycle]],
        noise: Noise,
        checkpoint: Path,
        on_epoch: Callable[[Epoch], None],
    ) -> Learned:
        """Train, or go on from `checkpoint` if it exists."""
        model = self.initial_model()
        if checkpoint.exists():
            log.info("Resuming from %s", checkpoint)
        source = LungSoundModule(cycles, lambda side: self._batches(model, data, noise, cycles, side))
        loss = squared_error if isinstance(model, SampleModel) else NegativeGain(self.model.harm_weight)
        module = DenoiserModule(model.network.train(), loss, self.optimizer)
        record = Record(self.optimizer.patience, on_epoch)
        saver = ModelCheckpoint(
            checkpoint.parent, checkpoint.stem, save_on_train_epoch_end=True, enable_version_counter=False
        )
        with warnings.catch_warnings():
            # Advice on workers and folders that does not apply here.
            warnings.filterwarnings("ignore", module=r"lightning\.")
            trainer = self._trainer([record, Progress(f"Training {self.model.name}"), saver])
            try:
                trainer.fit(module, source, ckpt_path=checkpoint if checkpoint.exists() else None)
            except MisconfigurationException as error:
                raise LsnetError(f"{checkpoint}: {error}") from None
            except SystemExit:  # Lightning's answer to Ctrl-C and SIGTERM; for the latter its code is 0
                raise KeyboardInterrupt from None
        module.load_state_dict(record.best_weights)
        model.network.eval()
        return model
