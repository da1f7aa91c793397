"""Finds brief sounds, such as crackles, in the band that lies above a network's."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lsnet.dsp.moving import running_max, running_mean
from lsnet.utils.constants import Array

FRAME_S = 0.001
SMOOTHED_FRAMES = 3
CONTEXT_FRAMES, CONTEXT_HOP = 250, 25
"""A frame is compared with the quarter second around it."""
UPPER_QUANTILE = 0.8
"""Sound that fills more than a fifth of the context, such as a syllable or a cry, raises this quantile."""
SPREADS = (4.0, 5.5)
"""A transient exceeds the context's median by this many spreads. Stationary noise stays under the first.

The spread is the distance in dB from the median to `UPPER_QUANTILE`.
"""
SPREAD_LIMITS_DB = (0.4, 6.0)


def _frame_levels_db(signal: Array, size: int) -> Array:
    frames = signal[: len(signal) // size * size].reshape(-1, size)
    power = running_mean(np.einsum("ij,ij->i", frames, frames), SMOOTHED_FRAMES)
    return 10 * np.log10(power + 1e-12 * power.max() + 1e-300)


def _in_spreads(levels_db: Array) -> Array:
    """How far each frame exceeds the median of its context."""
    padded = np.pad(levels_db, CONTEXT_FRAMES // 2, mode="reflect")
    contexts = np.sort(sliding_window_view(padded, CONTEXT_FRAMES)[::CONTEXT_HOP], axis=1)
    median_db, upper_db = contexts[:, CONTEXT_FRAMES // 2], contexts[:, int(UPPER_QUANTILE * CONTEXT_FRAMES)]
    # The largest of several spreads, since one that is small by chance would let noise through as a click.
    spread_db = running_max(upper_db - median_db, 5).clip(*SPREAD_LIMITS_DB)
    nearest = ((np.arange(len(levels_db)) + CONTEXT_HOP // 2) // CONTEXT_HOP).clip(max=len(contexts) - 1)
    return (levels_db - median_db[nearest]) / spread_db[nearest]


def transient_gain(signal: Array, rate: int) -> Array:
    """A gain for each sample of one channel: 1 during a sound of a few milliseconds that stands out, and else 0."""
    size = max(1, round(FRAME_S * rate))
    if len(signal) < SMOOTHED_FRAMES * size:
        return np.zeros(len(signal))
    gains = np.interp(_in_spreads(_frame_levels_db(signal, size)), SPREADS, (0, 1))
    if not gains.any():
        return np.zeros(len(signal))
    return np.interp((np.arange(len(signal)) + 0.5) / size - 0.5, np.arange(len(gains)), running_max(gains, 3))
