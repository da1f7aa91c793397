"""The level at which a signal enters a sample-wise network."""

from typing import Literal

import numpy as np

from lsnet.utils.constants import RATE, Array

Scaling = Literal["minmax", "rms", "noise"]

NOISE_BAND_HZ = (1000, 1900)
"""Even bronchial breath holds little here, and the band ends under the edge that resampling leaves."""
QUIETEST_NOISE = 1e-3
"""The lowest noise level that is assumed, as a share of the signal's RMS."""


def noise_level(signal: Array, rate: int = RATE) -> float:
    """The RMS of a white noise that is as dense as the signal in `NOISE_BAND_HZ`. A median ignores wheezes there."""
    window = np.hanning(len(signal) + 2)[1:-1]
    density = np.abs(np.fft.rfft((signal - signal.mean()) * window)) ** 2 / np.square(window).sum()
    low, high = (hz * len(signal) // rate for hz in NOISE_BAND_HZ)
    # The bins of noise are exponentially distributed, so their median is ln 2 of their mean.
    return float(np.sqrt(np.median(density[low : high + 1]) / np.log(2)))


def centre_and_scale(noisy: Array, scaling: Scaling, rate: int = RATE) -> tuple[float, float]:
    """`(noisy - centre) / scale` spans -1 to 1 (Pouyani et al., Eq. 13), has an RMS of 1, or has noise of that RMS."""
    if scaling == "minmax":
        centre, scale = (noisy.max() + noisy.min()) / 2, (noisy.max() - noisy.min()) / 2
    elif scaling == "rms":
        centre, scale = noisy.mean(), noisy.std()
    else:
        centre, scale = noisy.mean(), max(noise_level(noisy, rate), QUIETEST_NOISE * noisy.std())
    return float(centre), float(scale) or 1.0
