"""A rule-based detection of heartbeats in recordings without annotations, for training."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from lsnet.dsp.filters import band_limit
from lsnet.dsp.shaping import frequencies, from_db, lowpass_gain
from lsnet.dsp.stft import istft, stft
from lsnet.utils.constants import RATE, Array

WINDOW = 128
"""At 4 kHz."""
HEART_HZ = (45, 150)
BREATH_HZ = 300
BACKGROUND_FRAMES = 61
"""Half a second, so that a wheeze or a breath counts as background, and a beat does not."""
BEAT_FRAMES = 7
RISE_DB = (4, 7)
"""A frame is no beat under the first rise over the background, and wholly one over the second."""
DULL_DB = 22
"""A beat's rise in the heart's band is this much stronger than in the breath's. A crackle's or a knock's is not."""


def heartbeats(audio: Array, rate: int, highest_hz: float) -> Array:
    """Short, dull bursts, from the bottom of the heart's band to `highest_hz`."""
    window = WINDOW * round(rate / RATE)
    spectrum, hz = stft(band_limit(audio, rate, HEART_HZ[0]), window), frequencies(window, rate)
    band = lowpass_gain(hz, highest_hz, 6)
    power = gaussian_filter1d(np.abs(spectrum) ** 2, 1.5, axis=0) + 1e-30

    def background(values: Array) -> Array:
        return median_filter(values, BACKGROUND_FRAMES)

    low = power[:, hz < HEART_HZ[1]].sum(axis=1)
    high = power[:, hz > BREATH_HZ].sum(axis=1)
    beat = np.interp(10 * np.log10(low / background(low)), RISE_DB, (0, 1))
    bright = (high - 1.5 * background(high)) * from_db(2 * DULL_DB) > low
    beat *= ~maximum_filter1d(bright & (beat > 0), BEAT_FRAMES)
    beat = gaussian_filter1d(maximum_filter1d(beat, 3), 1)
    share = np.zeros_like(power)
    for column in np.flatnonzero(band > 0.05):
        share[:, column] = (1 - background(power[:, column]) / power[:, column]).clip(0)
    return istft(spectrum * beat[:, None] * share * band, len(audio))
