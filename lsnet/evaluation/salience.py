"""A method's attenuation of salient sound: narrow peaks, short bursts, and the breath itself.

All works at 4 kHz, on magnitudes. Sound that a method adds in one place does not make up for a loss in another.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from lsnet.dsp.bands import bins_of
from lsnet.dsp.stft import power_spectrogram
from lsnet.utils.constants import RATE, Array, Mask

PEAK_WINDOW, BURST_WINDOW = 256, 32
PEAK_BAND_HZ, BURST_BAND_HZ, HARM_BREATH_BAND_HZ = (100, 1800), (250, 1800), (150, 1500)
PEAK_WIDTH_BINS = 9
PEAK_RISE_DB = 10
"""Over the valleys on both sides of it."""
PEAK_FRAMES = 7
"""A wheeze lasts a tenth of a second or more."""
COMES_AND_GOES_DB = 10
"""Over the usual level at its frequency, which hum and a device's resonances never are."""
BURST_FRAMES = 15
"""A crackle is over within 30 ms."""
BURST_RISE_DB = 9
SURROUNDING_FRAMES = 75
MOST_DB = 80


class Cells(NamedTuple):
    """The power of the chosen cells of a spectrogram, before and after a method, with their times."""

    times_s: Array
    before: Array
    after: Array

    def within(self, start_s: float, end_s: float) -> "Cells":
        inside = (self.times_s >= start_s) & (self.times_s < end_s)
        return Cells(*(values[inside] for values in self))

    def lost_db(self) -> float:
        """The attenuation of the cells' summed power. NaN where there are no cells."""
        if not (total := self.before.sum()):
            return np.nan
        return float(-10 * np.log10(max(np.minimum(self.after, self.before).sum() / total, 10 ** (-MOST_DB / 10))))

    def typical_loss_db(self) -> float:
        """The median over the louder half, which a knock does not sway."""
        louder = self.before >= (np.median(self.before) if self.before.any() else np.inf)
        if not louder.any():
            return np.nan
        return float(np.median(level_db(self.before[louder]) - level_db(self.after[louder])).clip(0, MOST_DB))


def level_db(power: Array) -> Array:
    """Power in dB."""
    return 10 * np.log10(power + 1e-30)


def band_power(audio: Array, window: int, band_hz: tuple[float, float]) -> Array:
    """The power spectrogram, (frames, bins), within a band."""
    return power_spectrogram(audio, window, bins_of(band_hz, window))


def _cells(before: Array, after: Array, chosen: Mask, window: int) -> Cells:
    return Cells((np.nonzero(chosen)[0] - 1) * window / 4 / RATE, before[chosen], after[chosen])


def peaks(before: Array, after: Array) -> Cells:
    """Narrow ridges that last and that come and go, as wheezes do."""
    was, remains = (band_power(audio, PEAK_WINDOW, PEAK_BAND_HZ) for audio in (before, after))
    smooth_db = level_db(ndimage.uniform_filter1d(was, 5, axis=0).clip(0))
    narrow = smooth_db > ndimage.grey_opening(smooth_db, (1, PEAK_WIDTH_BINS)) + PEAK_RISE_DB
    narrow &= smooth_db > np.percentile(smooth_db, 30, axis=0) + COMES_AND_GOES_DB
    lasting = ndimage.binary_opening(ndimage.binary_dilation(narrow, np.ones((1, 3))), np.ones((PEAK_FRAMES, 1)))
    return _cells(was, remains, narrow & lasting, PEAK_WINDOW)


def bursts(before: Array, after: Array) -> Cells:
    """Moments that are far louder than those just before and after, as crackles are."""
    was, remains = (band_power(audio, BURST_WINDOW, BURST_BAND_HZ).sum(axis=1) for audio in (before, after))
    was_db = level_db(was)
    around_db = np.maximum(
        ndimage.grey_opening(was_db, BURST_FRAMES), ndimage.median_filter(was_db, SURROUNDING_FRAMES)
    )
    return _cells(was, remains, was_db > around_db + BURST_RISE_DB, BURST_WINDOW)


def breath(before: Array, after: Array) -> Cells:
    """Every moment, above the heart's band."""
    was, remains = (band_power(audio, PEAK_WINDOW, HARM_BREATH_BAND_HZ).sum(axis=1) for audio in (before, after))
    return _cells(was, remains, was > 0, PEAK_WINDOW)


def known(finding: Array, before: Array, after: Array) -> Cells:
    """The cells that a simulated `finding` dominates. It was injected into a recording to make `before`."""
    alone, was, remains = (band_power(audio, 64, PEAK_BAND_HZ) for audio in (finding, before, after))
    return _cells(was, remains, alone > was / 2, 64)
