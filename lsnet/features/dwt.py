"""The bands of a discrete wavelet transform, each rebuilt to a waveform."""

from typing import Annotated

import numpy as np
import pywt
from pydantic import AfterValidator, Field

from lsnet.features.base import RowTransform
from lsnet.utils.constants import Array


def _known_wavelet(name: str) -> str:
    if name not in pywt.wavelist(kind="discrete"):
        raise ValueError("should be a discrete wavelet of PyWavelets, such as db8 or sym8")
    return name


Wavelet = Annotated[str, AfterValidator(_known_wavelet)]


def decompose(signal: Array, wavelet: str, levels: int) -> list[Array]:
    """Coefficients, coarsest first. A short signal is extended by reflection, so the depth is always `levels`."""
    shortest = (pywt.Wavelet(wavelet).dec_len - 1) * 2**levels
    return pywt.wavedec(np.pad(signal, (0, max(0, shortest - len(signal))), mode="symmetric"), wavelet, level=levels)


class Transform(RowTransform):
    """Details from the finest to the coarsest, then the approximation. The rows sum to the signal."""

    wavelet: Wavelet = "db8"
    levels: int = Field(8, ge=1, le=14)

    @property
    def size(self) -> int:
        return self.levels + 1

    def __call__(self, signal: Array) -> Array:
        bands = decompose(signal, self.wavelet, self.levels)
        alone = ([band if band is kept else np.zeros_like(band) for band in bands] for kept in reversed(bands))
        return np.stack([pywt.waverec(coefficients, self.wavelet)[: len(signal)] for coefficients in alone])
