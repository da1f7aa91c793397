"""Wavelet shrinkage, with the noise level read from the finest details."""

from typing import Literal

import numpy as np
import pywt
from pydantic import Field

from lsnet.denoisers.base import Classical
from lsnet.features.dwt import Wavelet, decompose
from lsnet.utils.constants import Array


class DwtThreshold(Classical):
    """Thresholding of wavelet coefficients."""

    wavelet: Wavelet
    levels: int = Field(ge=1, le=14)
    rule: Literal["hard", "soft"]
    threshold: Literal["universal", "bayes"]
    """Donoho's sigma * sqrt(2 ln n), or BayesShrink's sigma^2 / sigma_signal for each band."""
    scale: float = Field(gt=0)

    def process(self, signal: Array, sample_rate: int) -> Array:
        approximation, *details = decompose(signal, self.wavelet, self.levels)
        sigma = np.median(np.abs(details[-1])) / 0.6745
        shrunk = [approximation]
        for band in details:
            if self.threshold == "universal":
                tau = self.scale * sigma * np.sqrt(2 * np.log(len(signal)))
            else:
                tau = self.scale * sigma**2 / np.sqrt(max(np.mean(band**2) - sigma**2, 1e-30))
            shrunk.append(band * (np.abs(band) > tau) if self.rule == "hard" else band - band.clip(-tau, tau))
        return pywt.waverec(shrunk, self.wavelet)[: len(signal)]
