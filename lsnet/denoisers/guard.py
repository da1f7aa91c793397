"""The guard: it finds removed sound that may be the patient's, because it recurs with each breath, and restores it."""

import numpy as np
from pydantic import Field

from lsnet.dsp.moving import running_max, running_mean
from lsnet.dsp.periodicity import BAND_BINS, WINDOW, Recurrence, RhythmThresholds, recurrence
from lsnet.dsp.resample import fit_length, resample
from lsnet.dsp.stft import istft, stft
from lsnet.utils.constants import RATE, Array

QUARTERS = 4
"""Frames of `stft` in one of the rhythm's."""


class GuardThresholds(RhythmThresholds):
    """The thresholds of the guard, which a model file stores."""

    periodicity: tuple[float, float] = (0.28, 0.34)
    """Nothing is restored under the first, and all that recurs over the second."""
    passes: int = Field(1, ge=1, le=8)
    """A wheeze that was restored in some breaths can show that a sound in the others is a wheeze too."""


CAUTIOUS = GuardThresholds(periodicity=(0.3, 0.3), sparse_share=0.15, passes=3)
"""For new models and `lsnet.doubts`. The values were chosen on validation subjects. They halve the damage to injected
wheezes that resemble cries, and cost up to 0.3 dB of gain. With a `sparse_share` of 1, they would cost 0.7 dB."""


def suspected_db(before: Array, after: Array) -> Array:
    """(frames, bands): the attenuation of the sound that a cautious guard would restore, at 4 kHz."""
    strength, lost_db = recurrence(before, after, CAUTIOUS)
    return np.where(strength > CAUTIOUS.periodicity[0], lost_db, 0)


def _suspected_part(removed: Array, found: Recurrence, thresholds: GuardThresholds) -> Array:
    # One cell wider, for a wheeze's onset and its glide.
    share = np.interp(running_max(found.strength, 3, 3), thresholds.periodicity, (0, 1))
    spectrum = stft(removed, WINDOW)
    frames = ((np.arange(len(spectrum)) - 1) // QUARTERS).clip(0, len(share) - 1)
    bands = (np.arange(spectrum.shape[1]) // BAND_BINS - 1).clip(0, share.shape[1] - 1)
    mask = running_mean(share[frames][:, bands], QUARTERS + 1, 3)
    mask[:, : BAND_BINS // 2] = 0  # under 60 Hz
    return istft(spectrum * mask, len(removed))


def guarded(noisy: Array, denoised: Array, rate: int, thresholds: GuardThresholds = CAUTIOUS) -> Array:
    """`denoised`, with the removed sound restored in the bands and frames where it recurs with the breath."""
    if rate != RATE:
        before, after = resample(noisy, rate, RATE), resample(denoised, rate, RATE)
        return denoised + fit_length(resample(guarded(before, after, RATE, thresholds) - after, RATE, rate), len(noisy))
    for _ in range(thresholds.passes):
        found = recurrence(noisy, denoised, thresholds)
        if found.strength.max(initial=0) <= thresholds.periodicity[0]:
            break
        denoised = denoised + _suspected_part(noisy - denoised, found, thresholds)
    return denoised
