"""The Savitzky-Golay filter of Haider et al. and Birle et al."""

import functools
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from lsnet.denoisers.base import Classical
from lsnet.utils.constants import Array


@functools.lru_cache(maxsize=64)
def _basis(frame: int, order: int) -> Array:
    """Orthonormal polynomials on a frame. SciPy's filter uses plain powers, and is wrong at the papers' high orders."""
    position = np.linspace(-1, 1, frame)
    basis = np.full((frame, 1), frame**-0.5)
    for _ in range(order):
        basis = np.linalg.qr(np.column_stack([basis, position * basis[:, -1]]))[0]
    return basis


def savitzky_golay(signal: Array, frame: int, order: int) -> Array:
    """Each sample becomes the value there of the polynomial fitted to its frame; the ends use the outermost fits."""
    frame = min(frame, len(signal) - 1 + len(signal) % 2)
    basis, half = _basis(frame, min(order, frame - 1)), frame // 2
    middle = np.correlate(signal, basis @ basis[half], "valid")
    first, last = basis[:half] @ (signal[:frame] @ basis), basis[half + 1 :] @ (signal[-frame:] @ basis)
    return np.concatenate([first, middle, last])


class SavitzkyGolay(Classical):
    """A polynomial of `order`, fitted to each `frame` of samples."""

    order: int = Field(ge=0, le=64)
    frame: int = Field(ge=1, le=4001)
    """In samples."""

    @model_validator(mode="after")
    def _check_frame(self) -> Self:
        if self.frame % 2 == 0 or self.frame <= self.order:
            raise ValueError(f"frame={self.frame} must be odd and larger than order={self.order}")
        return self

    def process(self, signal: Array, sample_rate: int) -> Array:
        return savitzky_golay(signal, self.frame, self.order)
