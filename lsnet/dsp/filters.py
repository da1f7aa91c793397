"""Zero-phase filters that work on signals of any length."""

import functools

import numpy as np
from scipy import signal as dsp

from lsnet.utils.constants import Array


@functools.lru_cache(maxsize=64)
def _butterworth(low_hz: float, high_hz: float, order: int, rate: int) -> Array | None:
    has_low, has_high = 0 < low_hz < rate / 2, high_hz < rate / 2
    if has_low and has_high:
        return dsp.butter(order, [low_hz, high_hz], "bandpass", fs=rate, output="sos")
    if has_low or has_high:
        return dsp.butter(order, low_hz if has_low else high_hz, "high" if has_low else "low", fs=rate, output="sos")
    return None


def band_limit(
    signal: Array, rate: int, low_hz: float = 0, high_hz: float = np.inf, order: int = 4, padding: int | None = None
) -> Array:
    """A Butterworth filter run forward and back. An edge at or above half the rate is left out.

    `padding` is the number of samples that are mirrored at each end, in which the filter settles.
    """
    sections = _butterworth(low_hz, high_hz, order, rate)
    if sections is None or len(signal) < 2:
        return signal
    return dsp.sosfiltfilt(sections, signal, padlen=min(len(signal) - 1, padding or 3 * (2 * len(sections) + 1)))
