"""Empirical mode decomposition to a fixed number of rows."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field

from lsnet.features.base import RowTransform
from lsnet.features.sifting import sift
from lsnet.utils.constants import Array

ROWS = 13
SIFTINGS = 10


def as_rows(signal: Array, rows: int, find_modes: Callable[[Array], Array]) -> Array:
    """Modes of the signal scaled to a peak of 1, so that no threshold depends on the level.

    Rows without a mode are zero. The last row is all that remains, so the rows sum to the signal.
    """
    peak = np.abs(signal).max(initial=0)
    if peak == 0:
        return np.zeros((rows, len(signal)))
    modes = find_modes(signal / peak)
    if len(modes) != rows:
        modes = np.pad(modes[:rows], ((0, max(0, rows - len(modes))), (0, 0)))
    modes *= peak
    modes[-1] = signal - modes[:-1].sum(axis=0)
    return modes


def emd(signal: Array, rows: int = ROWS, siftings: int = SIFTINGS) -> Array:
    """(samples,) of float64 to (rows, samples), with a fixed number of siftings for each mode."""
    return as_rows(signal, rows, lambda scaled: sift(scaled, rows, siftings))


class Transform(RowTransform):
    """IMFs 1 to `rows - 1`, then the sum of everything else (Pouyani et al., section 4)."""

    rows: int = Field(ROWS, ge=2, le=32)
    siftings: int = Field(SIFTINGS, ge=1, le=1000)
    backend: Literal["numba", "pyemd"] = "numba"

    @property
    def size(self) -> int:
        return self.rows

    @property
    def is_slow(self) -> bool:
        return self.backend == "pyemd"

    def __call__(self, signal: Array) -> Array:
        if self.backend == "numba" or len(signal) < 5:
            return emd(signal, self.rows, self.siftings)
        return as_rows(signal, self.rows, self._pyemd_modes)

    def _pyemd_modes(self, signal: Array) -> Array:
        from PyEMD import EMD

        solver = EMD(FIXE=self.siftings, MAX_ITERATION=self.siftings + 2, range_thr=1e-10, total_power_thr=1e-10)
        solver.emd(signal, max_imf=self.rows - 1)
        return np.array(solver.get_imfs_and_residue()[0]).reshape(-1, len(signal))
