"""Methods that remove no noise but can seem to, with which a measure is tried."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from lsnet.dsp.filters import band_limit
from lsnet.utils.constants import Array


def gate(audio: Array, rate: int) -> Array:
    """Attenuate the quieter half of the frames by 20 dB."""
    level = uniform_filter1d(band_limit(audio, rate, 200) ** 2, rate // 2)
    return audio * uniform_filter1d(np.where(level > np.median(level), 1, 0.1), rate // 20)


def low_pass(audio: Array, rate: int) -> Array:
    """A cut at 400 Hz."""
    return band_limit(audio, rate, 0, 400, order=4)


def half_level(audio: Array, rate: int) -> Array:
    """Attenuate the whole signal by 6 dB."""
    return audio / 2
