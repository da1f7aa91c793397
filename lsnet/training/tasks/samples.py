"""Sample-wise denoising, as in Pouyani et al.: from the features of one sample to its clean value."""

import functools

import numpy as np
import torch
from torch import Tensor

from lsnet.data.batches.base import Batch, Batches, SampleBatches
from lsnet.data.batches.samples import sample_table
from lsnet.data.mixtures import sampled_mixtures
from lsnet.data.recordings import Split
from lsnet.denoisers.torch_model import TEMPORAL_ADVICE, SampleModel
from lsnet.losses.function import FunctionTerm
from lsnet.losses.weighted_sum import CUSTOM, WeightedSum
from lsnet.networks.copies import evaluating
from lsnet.training.tasks.denoising import DenoisingTask
from lsnet.training.tasks.settings import SampleSettings
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import digest

TRIAL_SAMPLES = 1024
SAMPLES_PER_CYCLE = 64
USUAL_SAMPLES = (30_000, 120_000)
"""Levenberg-Marquardt's time is linear in the samples, and a larger corpus repays more of them."""


def _check_any_order(loss: WeightedSum, estimate: Tensor, clean: Tensor) -> None:
    """Refuse a term whose value changes when the samples are shuffled."""
    values = []
    for order in (torch.arange(len(clean)), torch.randperm(len(clean))):
        with torch.random.fork_rng(devices=[]):  # a term may draw random numbers
            loss(estimate[order], estimate[order].requires_grad_(), clean[order])
        values.append(dict(loss.values))
    for name in loss.weights:
        if not torch.isclose(values[0][name], values[1][name], rtol=1e-3, atol=1e-7, equal_nan=True):
            raise LsnetError(
                f"{'loss' if name == CUSTOM else f'loss.terms.{name}'}: depends on the order of the samples, but a "
                f"sample-wise network is trained on shuffled ones; {TEMPORAL_ADVICE}, and takes any waveform loss"
            )


class SampleTask(DenoisingTask):
    """The training of a sample-wise denoiser, on features that are computed once."""

    kind = "sample-wise"
    settings_type = SampleSettings

    model: SampleModel
    settings: SampleSettings

    def _table(self, split: Split, clips: int) -> Batch:
        cycles, settings = self.training_data.cycles, self.settings
        mixtures = sampled_mixtures(cycles[split], self.noise, split, self.training_data.seed, clips)
        samples = settings.train_samples or int(np.clip(SAMPLES_PER_CYCLE * len(cycles["train"]), *USUAL_SAMPLES))
        return sample_table(
            mixtures, self.model.transform, self.model.scaling, samples, self.model.architecture.scaling_rate
        )

    def _weighted(self, split: Split) -> Batch:
        inputs, targets, noise_rms = self._tables[split]
        if self.settings.loss_weighting == "noise":
            return inputs, targets, 1 / noise_rms.clip(1e-4)
        return inputs, targets, np.ones_like(noise_rms)

    @functools.cached_property
    def _tables(self) -> dict[Split, Batch]:
        """Validation has fewer clips, but as many samples: the stop should not hang on chance."""
        clips = self.settings.train_clips
        return {"train": self._table("train", clips), "val": self._table("val", -(-clips // 3))}

    def examples(self, split: Split) -> Batches:
        size = self.samples_in_batch if split == "train" else None
        return SampleBatches(self._weighted(split), size, self.training_data.seed)

    def examples_to_overfit(self, count: int) -> tuple[Batches, Batches]:
        kept = slice(self.samples_in_batch and count * self.samples_in_batch)
        self._tables["train"] = self._tables["val"] = tuple(column[kept] for column in self._tables["train"])
        return self.examples("train"), self.examples("val")

    def gains_db(self, batch: list[Tensor], outputs: Tensor) -> Tensor:
        """The batch is the whole table, in which a clip's samples follow one another and share its noise's RMS."""
        noise_rms = torch.from_numpy(self._tables["val"][2])
        levels, clips, counts = noise_rms.unique_consecutive(return_inverse=True, return_counts=True)
        errors = (outputs - batch[1]).square().float().cpu()
        error_power = torch.zeros(len(levels)).index_add(0, clips, errors) / counts
        return (10 * torch.log10(levels.square() / error_power))[levels > 0].to(outputs.device)

    def check_loss(self) -> None:
        for name, (term, _) in self.terms.items():
            if not isinstance(term, FunctionTerm):
                raise LsnetError(f"loss.terms.{name}: is for waveform networks, and {self.name} is sample-wise")
            if term.takes_noisy:
                raise LsnetError("loss: takes `noisy`, but a sample-wise network's input is rows of features")
        with evaluating(loss := self.loss()), torch.random.fork_rng(devices=[]):
            noisy, clean = torch.randn(2, self.samples_in_batch or TRIAL_SAMPLES) / 4
            loss.check_directions(noisy, clean)
            # Both signals are smooth, since for white noise even a spectrum hardly depends on the order.
            _check_any_order(loss, *(signal.cumsum(0) / len(signal) ** 0.5 for signal in (noisy, clean)))

    def fingerprint(self) -> str | None:
        if not self.model.builtin:
            return None
        return digest(self.model.fingerprint(), *self._weighted("train"), *self._weighted("val"))
