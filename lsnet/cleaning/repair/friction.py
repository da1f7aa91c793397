"""The detection and removal of friction by a network that was trained to remove only rubbing."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter, uniform_filter1d

from lsnet.cleaning.repair.breath_guard import without_breaths
from lsnet.denoisers.base import Denoiser
from lsnet.dsp.filters import band_limit
from lsnet.dsp.silence import runs
from lsnet.dsp.stft import power_spectrogram
from lsnet.utils.constants import RATE, Array, Mask

SMOOTHING = RATE // 16
POSSIBLE = 0.05
CERTAIN = 0.5
"""Shares of the local power that the network removes. A region is possible throughout, and certain for a while."""
CERTAIN_FOR = RATE // 16
MARGIN = RATE // 200

WINDOW = 128
LOWEST_BIN = 2
POOLING = (5, 3)
"""Frames and bins over which power is averaged."""
FLOOR_QUANTILE = 0.1
FLOOR_PEAKS = 6.0
"""Steady noise, so averaged, seldom rises further than this above that quantile of its own power."""


def _unsteady_share(signal: Array, removed: Array) -> Array:
    """For each sample, the share of the removed power that stands above the recording's steady noise."""
    whole = uniform_filter(power_spectrogram(signal, WINDOW), POOLING)
    taken = uniform_filter(power_spectrogram(removed, WINDOW), POOLING)
    steady = FLOOR_PEAKS * np.quantile(whole, FLOOR_QUANTILE, axis=0)
    above = (taken - steady).clip(0)[:, LOWEST_BIN:].sum(axis=1)
    total = taken[:, LOWEST_BIN:].sum(axis=1)
    return np.interp(np.arange(len(signal)), (np.arange(len(total)) - 1) * WINDOW / 4, above / (total + 1e-30))


def repair_friction(network: Denoiser, signal: Array) -> tuple[Array, Mask]:
    """At the working rate. The network's output is meant to be used inside the mask only."""
    repaired = network(signal, RATE)
    removed, kept = (
        uniform_filter1d(band_limit(part, RATE, 60) ** 2, SMOOTHING).clip(0) for part in (signal - repaired, repaired)
    )
    share = removed / (removed + kept + 1e-6 * np.mean(kept) + 1e-30)
    share *= _unsteady_share(signal, signal - repaired)
    mask = np.zeros(len(signal), bool)
    for start, end in runs(share > POSSIBLE):
        mask[start:end] = np.count_nonzero(share[start:end] > CERTAIN) >= CERTAIN_FOR
    if mask.any():
        mask = without_breaths(mask, signal, repaired)
    return repaired, maximum_filter1d(mask, 2 * MARGIN + 1)
