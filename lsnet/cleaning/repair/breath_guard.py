"""Broadband sound that comes with each breath, as at the neck or the mouth, and so is not friction."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from lsnet.denoisers.guard import CAUTIOUS, suspected_db
from lsnet.dsp.periodicity import WINDOW as RHYTHM_WINDOW
from lsnet.dsp.silence import runs
from lsnet.dsp.stft import power_spectrogram
from lsnet.utils.constants import RATE, Array, Mask

WINDOW = 64
HOP = WINDOW // 4
BINS, BINS_IN_BAND = slice(3, 30), 3
"""Nine bands from 160 to 1850 Hz."""
COMPARED_FRAMES = (40, 100)
"""A region's spectrum is averaged over its middle, for 0.16 to 0.4 s."""
HEARD_DB = (-35, -20)
"""Against a region's strongest band: a band has no weight under the first, and all over the second."""
SAME_SHAPE_DB, SAME_LEVEL_DB = 2.0, 8.0
APART_FRAMES = round(0.4 * RATE / HOP)
MANY_REPEATS = 3
SMOOTH_DB = 1.7
"""The level of a hiss flickers by about 1.1 dB from frame to frame, and that of most rubbing by 2 to 6."""
ENVELOPE_FRAMES = 15


def _repeats(bands: Array, frames: slice) -> tuple[int, Array]:
    """How often a region's spectrum recurs elsewhere at a similar level, and the weight of each band."""
    length = int(np.clip(frames.stop - frames.start, *COMPARED_FRAMES))
    levels_db = 10 * np.log10(uniform_filter1d(bands, length, axis=0).clip(1e-20))
    region_db = levels_db[(frames.start + frames.stop) // 2]
    weights = np.interp(region_db - region_db.max(), HEARD_DB, (0, 1))
    weights /= weights.sum()
    louder_db = (levels_db - region_db) @ weights
    unlike_db = np.sqrt((levels_db - region_db - louder_db[:, None]) ** 2 @ weights)
    alike = maximum_filter1d((unlike_db < SAME_SHAPE_DB) & (np.abs(louder_db) < SAME_LEVEL_DB), APART_FRAMES)
    return sum(end <= frames.start or start >= frames.stop for start, end in runs(alike)), weights


def _flicker_db(power: Array) -> float:
    """How far the level of each frame strays from the envelope, once the spectrum is made flat."""
    level = (power / (power.mean(axis=0) + 1e-30)).mean(axis=1) + 1e-9
    level_db = 10 * np.log10(level)
    strays_db = level_db - uniform_filter1d(level_db, ENVELOPE_FRAMES)
    return float(np.sqrt(np.average(strays_db**2, weights=level)))


def without_breaths(mask: Mask, signal: Array, repaired: Array) -> Mask:
    """The mask less each region that comes in the breath's rhythm, or that sounds like other breaths.

    The second test is for uneven breathing. One repeat is enough for a smooth hiss, and a rough sound needs many.
    """
    is_suspected = suspected_db(signal, np.where(mask, repaired, signal)).max(axis=1) > CAUTIOUS.much_db
    power = power_spectrogram(signal, WINDOW, BINS)
    bands = power.reshape(len(power), -1, BINS_IN_BAND).sum(axis=2)
    kept = mask.copy()
    for start, end in runs(mask):
        has_rhythm = is_suspected[start // RHYTHM_WINDOW : end // RHYTHM_WINDOW + 1].any()
        frames = slice(start // HOP + 1, end // HOP + 1)
        repeats, weights = _repeats(bands, frames)
        heard = np.repeat(weights > weights.max() / 3, BINS_IN_BAND)
        is_smooth = _flicker_db(power[frames][:, heard]) < SMOOTH_DB
        if has_rhythm or repeats >= MANY_REPEATS or (repeats and is_smooth):
            kept[start:end] = False
    return kept
