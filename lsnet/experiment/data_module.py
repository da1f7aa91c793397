"""lsnet's training data, for a Trainer of the user's own."""

from typing import Any

from lsnet.data.batches.base import Pairs
from lsnet.experiment.arguments import with_defaults
from lsnet.experiment.components import resolve_components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.overrides import compose
from lsnet.training.batch_loaders import BatchModule
from lsnet.training.tasks.settings import TrainedModel
from lsnet.training.tasks.waveforms import mixed_batches
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError


class LungSoundModule(BatchModule):
    """A LightningDataModule of `(noisy, clean)` batches, each (batch, samples) of float32 at `sample_rate`.

    Every epoch has fresh crops and noise, and each process of a Trainer gets its own. With
    `model.mixing.marked_only=true`, the error floor and the mask of scored samples follow in the batch.

    Args:
        *overrides: Hydra overrides of `data`, `noise`, `seed`, `sample_rate` and `model.mixing`.
        corpus: The user's own recordings, as `lsnet.train` takes them.
        noise: The user's noise function, as `lsnet.train` takes it.

    Examples:
        >>> data = lsnet.LungSoundModule("data.subjects=4", "model.mixing.durations_s=[2]", "model.mixing.batch_s=8")
        >>> noisy, clean = next(iter(data.train_dataloader()))
        >>> noisy.shape
        torch.Size([4, 8000])
    """

    def __init__(self, *overrides: str, corpus: Any = None, noise: Any = None) -> None:
        config, given = compose(with_defaults(overrides, model="custom", data=None if corpus is None else "custom"))
        settings = validated(TrainedModel, config.model, "model")
        if (mixing := settings.mixing) is None:
            raise LsnetError("model.mixing: the data module serves waveform networks; leave model= out")
        training_data = Datasets(resolve_components(config, corpus=corpus, noise=noise), given).training_data
        train, val = (mixed_batches(training_data, training_data.noise, settings, split) for split in ("train", "val"))
        if not mixing.marked_only:
            train, val = Pairs(train), Pairs(val)
        super().__init__(train, val, config.data.workers or 0)
