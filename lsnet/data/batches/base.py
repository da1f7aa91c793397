"""Training batches. Each is a function of the seed and its step alone, so resuming and sharding are exact."""

import functools
import math
from typing import Protocol

import numpy as np

from lsnet.features.base import RowTransform
from lsnet.utils.constants import Array
from lsnet.utils.seeding import seeded

Batch = tuple[Array, ...]
"""Inputs, targets, and whatever else the loss needs."""


class Batches(Protocol):
    """A source of batches, indexed by training step."""

    made_afresh: bool
    """Whether making a batch is work that other processes could do."""

    @property
    def per_epoch(self) -> int: ...

    def __getitem__(self, step: int) -> Batch:
        """Steps count on through the epochs."""


class SampleBatches:
    """Rows of a table of samples, shuffled anew in each epoch. Without `size`, the whole table is one batch."""

    made_afresh = False

    def __init__(self, table: Batch, size: int | None, seed: int) -> None:
        self._table, self._size = table, size
        self.per_epoch = math.ceil(len(table[0]) / size) if size else 1
        self._order = functools.lru_cache(1)(lambda epoch: seeded(seed, "order", epoch).permutation(len(table[0])))

    def __getitem__(self, step: int) -> Batch:
        if self._size is None:
            return self._table
        epoch, index = divmod(step, self.per_epoch)
        rows = self._order(epoch)[index * self._size : (index + 1) * self._size]
        inputs, targets, weights = self._table
        return inputs[rows], targets[rows], weights[rows]


class Pairs:
    """Batches with the inputs and the targets alone."""

    def __init__(self, batches: Batches) -> None:
        self._batches, self.per_epoch, self.made_afresh = batches, batches.per_epoch, batches.made_afresh

    def __getitem__(self, step: int) -> Batch:
        return self._batches[step][:2]


class WithRows:
    """Batches of waveforms that end with the features of their inputs, (batch, rows, samples)."""

    made_afresh = True

    def __init__(self, batches: Batches, transform: RowTransform) -> None:
        self._batches, self._transform, self.per_epoch = batches, transform, batches.per_epoch

    def __getitem__(self, step: int) -> Batch:
        batch = self._batches[step]
        # Called directly, which passes the cache by: no example comes twice.
        return *batch, np.array([self._transform(noisy.astype(np.float64)) for noisy in batch[0]], np.float32)


class Repeated:
    """The first `count` batches, in every epoch."""

    made_afresh = False

    def __init__(self, batches: Batches, count: int) -> None:
        self._first, self.per_epoch = [batches[step] for step in range(count)], count

    def __getitem__(self, step: int) -> Batch:
        return self._first[step % self.per_epoch]
