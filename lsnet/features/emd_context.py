"""EMD rows with what one sample's values cannot tell: its neighbours and the energy around it."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.ndimage import uniform_filter1d

from lsnet.features.base import RowTransform
from lsnet.features.emd import ROWS, SIFTINGS, emd
from lsnet.utils.constants import Array

Samples = Annotated[int, Field(ge=1, le=8000)]


class Transform(RowTransform):
    """The 13 rows; means of the samples at each lag on either side; logarithms of local and whole-clip energies."""

    siftings: int = Field(SIFTINGS, ge=1, le=1000)
    neighbour_modes: int = Field(3, ge=0, le=ROWS)
    mode_lags: tuple[Samples, ...] = Field((1, 2, 4), max_length=32)
    signal_lags: tuple[Samples, ...] = Field((1, 2, 3, 4, 5, 6, 8, 10, 12, 16), max_length=64)
    energy_modes: int = Field(6, ge=1, le=ROWS)
    energy_windows: tuple[Samples, ...] = Field((33, 401), max_length=8)

    @property
    def signal_rows(self) -> slice:
        return slice(ROWS)

    @property
    def linear_rows(self) -> int:
        return ROWS + self.neighbour_modes * len(self.mode_lags) + len(self.signal_lags)

    @property
    def size(self) -> int:
        return self.linear_rows + self.energy_modes * len(self.energy_windows) + ROWS

    def __call__(self, signal: Array) -> Array:
        modes = emd(signal, ROWS, self.siftings).astype(np.float32)
        power = modes**2
        energies = [uniform_filter1d(power[: self.energy_modes], window) for window in self.energy_windows]
        energies.append(power.mean(axis=1, keepdims=True))
        levels = [np.broadcast_to(1 + np.log10(np.maximum(e, 0) + 1e-5) / 2, (len(e), len(signal))) for e in energies]
        neighbours = _neighbours(modes[: self.neighbour_modes], self.mode_lags)
        neighbours += _neighbours(signal[None].astype(np.float32), self.signal_lags)
        return np.concatenate([modes, *neighbours, *levels])


def _neighbours(rows: Array, lags: tuple[int, ...]) -> list[Array]:
    reach, n = max(lags, default=0), rows.shape[1]
    padded = np.pad(rows, ((0, 0), (reach, reach)), mode="reflect")
    return [(padded[:, reach - lag :][:, :n] + padded[:, reach + lag :][:, :n]) / 2 for lag in lags]
