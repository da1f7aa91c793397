"""Sound in a heart track that lasts longer than any heartbeat, as a rhonchus does."""

import numpy as np

from lsnet.dsp.moving import running_max, running_mean, without_short_peaks
from lsnet.dsp.resample import fit_length, resample
from lsnet.dsp.stft import istft, stft
from lsnet.utils.constants import RATE, Array

WINDOW = 256
FRAME_S = WINDOW / 4 / RATE
LOWEST_BIN, HIGHEST_BIN = 4, 19
"""From about 60 to 300 Hz. A higher wheeze is not mistaken for a heart sound."""
LONGER_THAN_A_BEAT_S = 0.35
"""A heart sound lasts up to 0.15 s, and a murmur no longer than systole."""
SUSPECTED_S = 0.3
"""A sound of this length is seldom the heart's. New models restore it."""
USUAL_PERCENTILE = 30
OVER_USUAL_DB = (8, 12)
"""Against the level that is held most of the time: nothing counts under the first, and all over the second."""
UNHEARD_DB = -45
SWELLS_DB = 8
"""A sound may rise this far over the level that it holds. What rises further is a beat on top of it."""


def long_share(removed: np.ndarray, lasting_s: float) -> Array:
    """For each cell of the `stft` of what was removed, the share that belongs to a sound of `lasting_s` or more."""
    power = np.abs(removed) ** 2
    level = running_max(running_mean(power, 3), 1, 3)  # a bin wider, for a glide
    held = without_short_peaks(level, round(lasting_s / FRAME_S))
    unheard = power[:, LOWEST_BIN:].sum(axis=1).mean() * 10 ** (UNHEARD_DB / 10) + 1e-30
    usual = np.percentile(held, USUAL_PERCENTILE, axis=0) + unheard
    share = np.interp(10 * np.log10(held / usual + 1e-30), OVER_USUAL_DB, (0, 1))
    share[:, :LOWEST_BIN] = share[:, HIGHEST_BIN + 1 :] = 0
    # A little longer too, for its onset and its end.
    share, most = running_max(share, 7), running_max(held, 7) * 10 ** (SWELLS_DB / 10)
    return share * np.sqrt(np.minimum(1, most / (power + 1e-30)))


def with_long_sounds(before: Array, after: Array, rate: int, lasting_s: float) -> Array:
    """`after`, with the long sounds that were removed from `before` restored."""
    removed = resample(before - after, rate, RATE)
    spectrum = stft(removed, WINDOW)
    returned = istft(spectrum * long_share(spectrum, lasting_s), len(removed))
    return after + fit_length(resample(returned, RATE, rate), len(after))
