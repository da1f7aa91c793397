"""lsnet's data, for a Trainer of the user's own."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from torch import nn
from torch.utils.data import DataLoader

from lsnet.config.load import load
from lsnet.config.objects import given_objects
from lsnet.config.overrides import with_defaults
from lsnet.config.schema import kind_of
from lsnet.data.batches.base import Batch, Batches, Pairs, WithRows
from lsnet.data.datamodule import BatchModule
from lsnet.data.mixtures import Mixture
from lsnet.denoisers.torch_model import SampleModel
from lsnet.experiment.components import build_components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.evaluator import make_evaluator
from lsnet.experiment.first_model import temporal_features
from lsnet.features.building import Selection
from lsnet.features.scaling import centre_and_scale
from lsnet.training.tasks.samples import SampleTask
from lsnet.training.tasks.settings import TrainedModel
from lsnet.training.tasks.waveforms import mixed_batches
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError

SAMPLES_IN_BATCH = 1024
"""Where the optimizer has no batch size, as Levenberg-Marquardt has none."""


class _Inputs:
    """Batches of the network's inputs and the targets, from batches that end with the features."""

    made_afresh = True

    def __init__(self, batches: WithRows) -> None:
        self._batches, self.per_epoch = batches, batches.per_epoch

    def __getitem__(self, step: int) -> Batch:
        batch = self._batches[step]
        return batch[-1], batch[1]


class _TestClips:
    """Each test mixture as one batch, scaled and decomposed as the training batches are."""

    made_afresh = True

    def __init__(self, mixtures: Sequence[Mixture], features: Selection | None, model: SampleModel | None) -> None:
        self._mixtures, self._features, self._model, self.per_epoch = mixtures, features, model, len(mixtures)

    def __getitem__(self, step: int) -> Batch:
        clean, noisy = self._mixtures[step].render()
        if self._model:
            centre, scale = centre_and_scale(noisy, self._model.scaling, self._model.architecture.scaling_rate)
            rows = self._model.transform.rows_of((noisy - centre) / scale)
            return np.ascontiguousarray(rows.T), ((clean - centre) / scale).astype(np.float32)
        gain = 2.0 ** -np.frexp(np.abs(noisy).max())[1]
        inputs = self._features.rows_of(gain * noisy) if self._features else (gain * noisy).astype(np.float32)
        return inputs[None], (gain * clean).astype(np.float32)[None]


class LungSoundModule(BatchModule):
    """A LightningDataModule of `(inputs, clean)` batches of float32, at `sample_rate`.

    | Overrides | Inputs | Targets |
    |---|---|---|
    | None | Noisy audio, (batch, samples) | (batch, samples) |
    | `"features=emd"` | Its features, (batch, rows, samples) | (batch, samples) |
    | `"model=emd_mlp"` | The features of single samples, (samples, rows) | (samples,) |

    Audio has fresh crops and noise in every epoch, and each process of a Trainer gets its own. With
    `model.mixing.marked_only=true`, the error floor and the mask of scored samples follow in a batch of audio.
    The test loader has the test mixtures of a run with these overrides, each whole and as one batch.

    Args:
        *overrides: Hydra overrides of `data`, `noise`, `seed`, `sample_rate`, `features` and `model`.
        corpus: The user's own recordings, as `lsnet.train` takes them.
        noise: The user's noise function, as `lsnet.train` takes it.
        features: The user's own features, as `lsnet.train` takes them.

    Examples:
        >>> data = lsnet.LungSoundModule("data.subjects=4", "model.mixing.durations_s=[2]", "model.mixing.batch_s=8")
        >>> noisy, clean = next(iter(data.train_dataloader()))
        >>> noisy.shape
        torch.Size([4, 8000])
    """

    def __init__(self, *overrides: str, corpus: Any = None, noise: Any = None, features: Any = None) -> None:
        objects = given_objects(corpus=corpus, noise=noise, features=features)
        implied = {"data": None if corpus is None else "custom", "features": None if features is None else "custom"}
        config = load(with_defaults(overrides, model="custom", baselines="[]", **implied), None, objects)
        if kind_of(config.model) != "trained":
            raise LsnetError(f"model={config.model.get('name')}: is not trained, so it has no training data")
        components, settings = build_components(config, objects), validated(TrainedModel, config.model, "model")
        self._datasets, self._model, self._features = Datasets(config, objects), None, None
        data, batches = self._datasets.training_data, list[Batches]()
        if settings.mixing is None:
            # The network is the user's affair, so the batches have the features alone, with no row for a skip.
            self._model = SampleModel(nn.Identity(), {}, config.sample_rate, components.features, settings.scaling)
            self._model.architecture = self._model.architecture.model_copy(update={"fixed_noise_band": True})
            task = SampleTask(self._model, settings, data, {}, config.optimizer.get("batch_size", SAMPLES_IN_BATCH))
            batches += [Pairs(task.examples("train")), Pairs(task.examples("val"))]
        else:
            is_temporal = (settings.network or {}).get("type") == "tcn"
            self._features = components.features if is_temporal else temporal_features(components, settings)
            for audio in (mixed_batches(data, data.noise, settings, split) for split in ("train", "val")):
                plain = audio if settings.mixing.marked_only else Pairs(audio)
                batches.append(_Inputs(WithRows(audio, self._features)) if self._features else plain)
        super().__init__(batches[0], batches[1], config.data.workers or 0)

    @functools.cached_property
    def _test(self) -> _TestClips:
        return _TestClips(make_evaluator(self._datasets, {}).test.mixtures, self._features, self._model)

    def test_dataloader(self) -> DataLoader[Any]:
        return self._loader(self._test, assigned=False)
