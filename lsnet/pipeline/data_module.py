"""lsnet's training data, for a Trainer of the user's own."""

from typing import Any

from lsnet.core.errors import LsnetError
from lsnet.core.settings import check
from lsnet.data.examples.batches import Batch, Batches
from lsnet.data.examples.waveforms import MixedBatches
from lsnet.pipeline.overrides import compose, key_of
from lsnet.pipeline.own import Own
from lsnet.pipeline.parts import load_data
from lsnet.training.data_module import BatchModule
from lsnet.training.settings import TrainedModel


class _Pairs:
    def __init__(self, batches: Batches) -> None:
        self._batches, self.per_epoch = batches, batches.per_epoch

    def __getitem__(self, step: int) -> Batch:
        return self._batches[step][:2]


class LungSoundModule(BatchModule):
    """A LightningDataModule of `(noisy, clean)` batches, each (batch, samples) of float32 at 4 kHz.

    Every epoch has fresh crops and noise, and each process of a Trainer gets its own. With
    `model.mixing.marked_only=true`, the error floor and the mask of scored samples follow in the batch.

    Args:
        *overrides: Hydra overrides of `data`, `noise`, `seed` and `model.mixing`.
        corpus: The user's own recordings, as `lsnet.train` takes them.
        noise: The user's own noise, as `lsnet.train` takes it.
    """

    def __init__(self, *overrides: str, corpus: Any = None, noise: Any = None) -> None:
        implied = ["model=custom"] * ("model" not in map(key_of, overrides)) + ["data=custom"] * (corpus is not None)
        config, given = compose([*implied, *overrides])
        settings = check(TrainedModel, config.model, "model")
        if (mixing := settings.mixing) is None:
            raise LsnetError("model.mixing: the data module serves waveform networks; leave model= out")
        config, cycles, sources = load_data(config, given, Own(corpus=corpus, noise=noise))
        train, val = (
            MixedBatches(own, config.data.chances(own), sources, mixing, side, config.seed, settings.length_multiple)
            for side, own in cycles.items()
            if side != "test"
        )
        super().__init__(*((train, val) if mixing.marked_only else (_Pairs(train), _Pairs(val))))
