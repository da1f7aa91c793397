"""The guard: it restores what a network removed, where that recurs with each breath."""

import numpy as np

from lsnet.dsp.moving import running_max, running_mean
from lsnet.dsp.periodicity import BAND_BINS, WINDOW, RhythmThresholds, recurrence
from lsnet.dsp.resample import fit_length, resample
from lsnet.dsp.stft import istft, stft
from lsnet.utils.constants import RATE, Array

QUARTERS = 4
"""Frames of `stft` in one of the rhythm's."""


class GuardThresholds(RhythmThresholds):
    """The thresholds of the guard, which a model file stores."""

    periodicity: tuple[float, float] = (0.28, 0.34)
    """Nothing is restored under the first, and all that recurs over the second."""


USUAL = GuardThresholds()


def guarded(noisy: Array, denoised: Array, rate: int, thresholds: GuardThresholds = USUAL) -> Array:
    """`denoised`, with the removed sound restored wherever it recurs with the breath."""
    if rate != RATE:
        before, after = resample(noisy, rate, RATE), resample(denoised, rate, RATE)
        return denoised + fit_length(resample(guarded(before, after, RATE, thresholds) - after, RATE, rate), len(noisy))
    strength = recurrence(noisy, denoised, thresholds).strength
    if strength.max(initial=0) <= thresholds.periodicity[0]:
        return denoised
    # One cell wider, for a wheeze's onset and its glide.
    share = np.interp(running_max(strength, 3, 3), thresholds.periodicity, (0, 1))
    removed = stft(noisy - denoised, WINDOW)
    frames = ((np.arange(len(removed)) - 1) // QUARTERS).clip(0, len(share) - 1)
    bands = (np.arange(removed.shape[1]) // BAND_BINS - 1).clip(0, share.shape[1] - 1)
    mask = running_mean(share[frames][:, bands], QUARTERS + 1, 3)
    mask[:, : BAND_BINS // 2] = 0  # under 60 Hz
    return denoised + istft(removed * mask, len(noisy))
