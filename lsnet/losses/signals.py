"""A batch as the terms of a loss see it. What several terms need is computed once."""

from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor
from torch.nn import functional

from lsnet.losses import spectrograms
from lsnet.utils.constants import RATE

CEILING_DB = 35
STRETCH = 2048
"""In samples at 4 kHz: about the length of a short breath."""


@dataclass
class Signals:
    """The input, the estimate and the target, each of shape (batch, samples)."""

    noisy: Tensor
    estimate: Tensor
    clean: Tensor
    sample_rate: int = RATE
    error_floor: Tensor | None = None
    """For each example, the power under which an error no longer counts."""
    weights: Tensor | None = None
    """For each sample. In a waveform, it is 1 where the sample is scored, and otherwise 0."""

    @cached_property
    def scored(self) -> Tensor:
        return torch.ones_like(self.clean) if self.weights is None else self.weights

    def by_stretch(self, values: Tensor) -> Tensor:
        """The sum over each stretch, as (batch, stretches)."""
        size = STRETCH * self.sample_rate // RATE
        padded = functional.pad(values, (0, -values.shape[1] % size))
        return padded.reshape(len(values), -1, size).sum(dim=2)

    def _error(self, audio: Tensor) -> Tensor:
        floor = self.error_floor
        if floor is None:
            floor = (self.clean.square().mean(dim=1) + 1e-12) * 10 ** (-CEILING_DB / 10)
        return self.by_stretch(((audio - self.clean).square() + floor[:, None]) * self.scored)

    @cached_property
    def error_before(self) -> Tensor:
        """The energy of the input's error in each stretch."""
        return self._error(self.noisy)

    @cached_property
    def error_after(self) -> Tensor:
        """The energy of the estimate's error in each stretch."""
        return self._error(self.estimate)

    def _powers(self, window: int) -> spectrograms.Powers:
        return spectrograms.powers(self.noisy, self.estimate, self.clean, self.scored, window, self.sample_rate)

    @cached_property
    def long(self) -> spectrograms.Powers:
        """The spectrograms with a window of 64 ms."""
        return self._powers(spectrograms.LONG_WINDOW)

    @cached_property
    def short(self) -> spectrograms.Powers:
        """The spectrograms with a window of 16 ms."""
        return self._powers(spectrograms.SHORT_WINDOW)

    @cached_property
    def quietness(self) -> Tensor:
        """For each example, from 0 under loud noise to 1 with little."""
        return spectrograms.quietness(self.long)
