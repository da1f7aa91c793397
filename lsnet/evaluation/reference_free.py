"""What a method did to a recording, measured without a clean version. A change of level alone moves nothing."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.signal import find_peaks

from lsnet.dsp.shaping import from_db
from lsnet.dsp.silence import digital_silence
from lsnet.evaluation import salience
from lsnet.evaluation.salience import MOST_DB, band_power, level_db
from lsnet.utils.constants import RATE, Array

WINDOW = 256
FRAME_S = WINDOW / 4 / RATE
SHORTEST_S = 0.5
LEVEL_BAND_HZ, LUNG_BAND_HZ, HEART_BAND_HZ = (150, 1000), (60, 1800), (25, 150)
STRONG_PERCENTILE, KEPT_PERCENTILE = 75, 90
FLOOR_BINS = 50
"""Up to 840 Hz, where the breath is. Emptying the band above it would be too easy a way to a lower floor."""
MOST_FLOOR_DROP_DB = 20
BEAT_RISE_DB = 6
SHORTEST_BEAT_S = 0.25
DEPTH_DB = 60
"""Powers are floored this far under their mean, so that one emptied band cannot dominate a measure."""


class Measures(NamedTuple):
    """The reference-free measures of one output, in dB."""

    floor_drop_db: float
    prominence_gain_db: float
    heart_drop_db: float
    peaks_lost_db: float
    bursts_lost_db: float

    @property
    def lost_db(self) -> float:
        return max(self.peaks_lost_db, self.bursts_lost_db)


def _smooth_power(audio: Array, band_hz: tuple[float, float]) -> Array:
    power = ndimage.uniform_filter(band_power(audio, WINDOW, band_hz), (5, 3))
    return power.clip(0) + power.mean() * from_db(-2 * DEPTH_DB)


def breath_gain(before: Array, after: Array) -> float:
    """The factor on what the method left most alone among the strong sounds of the breath's band."""
    was, remains = (_smooth_power(audio, LEVEL_BAND_HZ) for audio in (before, after))
    strong = was >= np.percentile(was, STRONG_PERCENTILE)
    return float(np.sqrt(np.percentile(remains[strong] / was[strong], KEPT_PERCENTILE)))


def _floor_drop_db(was: Array, remains: Array) -> float:
    """The floor of a frequency is its median over time."""
    before_db, after_db = (level_db(np.median(power[:, :FLOOR_BINS], axis=0)) for power in (was, remains))
    return float((before_db - after_db).clip(max=MOST_FLOOR_DROP_DB).mean())


def _prominence_db(power: Array) -> float:
    """How far the strongest frequencies of a moment rise over its weaker ones, as the median over time."""
    high, low = np.percentile(power, (95, 50), axis=1)
    return float(np.median(level_db(high) - level_db(low)))


def _heart_drop_db(before: Array, after: Array) -> float:
    was, remains = (level_db(band_power(audio, WINDOW, HEART_BAND_HZ).sum(axis=1)) for audio in (before, after))
    beats = find_peaks(was, prominence=BEAT_RISE_DB, distance=SHORTEST_BEAT_S / FRAME_S)[0]
    return float(np.median(was[beats] - remains[beats]).clip(max=MOST_DB)) if len(beats) else 0.0


def measure(before: Array, after: Array) -> Measures | None:
    """Measure a method's output against its input, at 4 kHz. None if there is too little sound."""
    heard = ~digital_silence(before, RATE)
    if heard.sum() < SHORTEST_S * RATE:
        return None
    before, after = (audio[heard] - audio[heard].mean() for audio in (before, after))
    if not after.any():
        return Measures(0, 0, 0, MOST_DB, MOST_DB)
    before, after = before / np.abs(before).max(), after / np.abs(after).max()
    after = after / breath_gain(before, after)
    was, remains = (_smooth_power(audio, LUNG_BAND_HZ) for audio in (before, after))
    return Measures(
        _floor_drop_db(was, remains),
        _prominence_db(remains) - _prominence_db(was),
        _heart_drop_db(before, after),
        *(float(np.nan_to_num(find(before, after).lost_db())) for find in (salience.peaks, salience.bursts)),
    )
