"""Ensemble EMD, which Pouyani et al. propose against mode mixing."""

from typing import Literal

import numpy as np
from pydantic import Field

from lsnet.features.base import RowTransform
from lsnet.features.emd import ROWS, SIFTINGS, as_rows
from lsnet.features.sifting import sift
from lsnet.utils.constants import Array


class Transform(RowTransform):
    """The mean of the modes of `trials` noisy copies. `noise_ratio` is relative to the signal's deviation."""

    rows: int = Field(ROWS, ge=2, le=32)
    siftings: int = Field(SIFTINGS, ge=1, le=1000)
    variant: Literal["eemd", "ceemdan"] = "eemd"
    trials: int = Field(16, ge=2, le=1000, multiple_of=2)
    noise_ratio: float = Field(0.2, gt=0, le=10)
    seed: int = Field(0, ge=0, lt=2**32)

    @property
    def size(self) -> int:
        return self.rows

    @property
    def is_slow(self) -> bool:
        return True

    def __call__(self, signal: Array) -> Array:
        return as_rows(signal, self.rows, self._ceemdan if self.variant == "ceemdan" else self._eemd)

    def _eemd(self, signal: Array) -> Array:
        rng = np.random.default_rng(self.seed)
        total = np.zeros((self.rows, len(signal)))
        for _ in range(self.trials // 2):
            # Each noise is added with both signs, so none of it stays in the sum of the rows.
            noise = self.noise_ratio * signal.std() * rng.standard_normal(len(signal))
            total += sift(signal + noise, self.rows, self.siftings)
            total += sift(signal - noise, self.rows, self.siftings)
        return total / self.trials

    def _ceemdan(self, signal: Array) -> Array:
        from PyEMD import CEEMDAN, EMD

        if len(signal) < 16 or np.ptp(signal) == 0:
            return np.zeros((self.rows, len(signal)))
        inner = EMD(FIXE=self.siftings, MAX_ITERATION=self.siftings + 2)
        solver = CEEMDAN(self.trials, self.noise_ratio, inner, parallel=False, seed=self.seed)
        return solver.ceemdan(signal, max_imf=self.rows - 1)[:-1]
