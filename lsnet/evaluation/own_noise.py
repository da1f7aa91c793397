"""A method's effect on the background noise of an original recording.

Each measure compares one frequency with itself at other times, or with its nearest neighbours. A change of level
therefore changes no measure, and a fixed filter has no background attenuation.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from lsnet.dsp.bands import BREATH_BAND_HZ
from lsnet.dsp.pauses import pause_frames, smoothing_frames
from lsnet.dsp.silence import digital_silence
from lsnet.dsp.stft import power_spectrogram
from lsnet.dsp.tones import steady_tones_hz
from lsnet.evaluation.salience import band_power, level_db
from lsnet.utils.constants import RATE, Array, Mask

WINDOW = 256
BINS_IN_BAND = 9
SMOOTHED_FRAMES = smoothing_frames(WINDOW / 4 / RATE)
BREATH_SHARE = 0.4
"""The loudest share of the frames counts as the breath."""
MOST_DB = 20
"""No band counts for more."""
EMPTIED_DB = 30
"""A band that lost so much, its breath too, holds only what leaks in from others. It counts for nothing."""
SHORTEST_S = 2

TONE_WINDOW = 2048
HIGHEST_TONE_HZ = 1800
SAME_TONE_HZ = 3
NEIGHBOURS = np.r_[-8:-2, 3:9]
STANDS_OUT_DB, GONE_DB = 7, 6


class OwnNoise(NamedTuple):
    """The measures of one output against its input."""

    tones: int
    """The steady tones of the input, such as the harmonics of hum."""
    tones_gone: int
    background_db: float
    """The attenuation of the pauses minus that of the breath."""
    musical_noise: float
    """The log of the ratio of the pauses' kurtosis, after to before. 0 is as smooth as it was."""


def _is_gone(was: Array, remains: Array, place: int) -> bool:
    """Whether the tone in that bin sank toward its neighbours. To mute the frames where it is heard does not count."""
    around_before, around_after = (
        level_db(np.median(power[:, place + NEIGHBOURS], axis=1)) for power in (was, remains)
    )
    height_before, height_after = level_db(was[:, place]) - around_before, level_db(remains[:, place]) - around_after
    is_muted = around_before - around_after > EMPTIED_DB
    heard = height_before > STANDS_OUT_DB
    sank = (height_before - height_after > GONE_DB) & ~is_muted
    return bool(2 * np.count_nonzero(heard & sank) > np.count_nonzero(heard))


def _tones_gone(before: Array, after: Array) -> list[bool]:
    found_hz = np.sort([hz for hz in steady_tones_hz(before, RATE, with_varying=True) if hz < HIGHEST_TONE_HZ])
    distinct_hz = found_hz[np.diff(found_hz, prepend=0) > SAME_TONE_HZ]
    if not len(distinct_hz):
        return []
    was, remains = (power_spectrogram(audio, TONE_WINDOW)[3:-3] for audio in (before, after))
    return [_is_gone(was, remains, round(hz * TONE_WINDOW / RATE)) for hz in distinct_hz]


def _in_bands(power: Array) -> Array:
    return np.add.reduceat(power, np.arange(0, power.shape[1] - BINS_IN_BAND + 1, BINS_IN_BAND), axis=1)


def pauses_and_breath(audio: Array) -> tuple[Mask, Mask]:
    """The quietest and the loudest frames in the breath's band, with `WINDOW`. Digital silence is neither."""
    level = ndimage.uniform_filter1d(band_power(audio, WINDOW, BREATH_BAND_HZ).sum(axis=1), SMOOTHED_FRAMES)
    is_silent = np.pad(digital_silence(audio, RATE), WINDOW, constant_values=True)
    centres = (np.arange(len(level)) - 1) * WINDOW // 4 + WINDOW
    sounds = ~ndimage.maximum_filter1d(is_silent, 4 * WINDOW).take(centres, mode="clip")
    if not sounds.any():
        return sounds, sounds
    is_loud = level >= np.quantile(level[sounds], 1 - BREATH_SHARE)
    return pause_frames(level, among=sounds), sounds & is_loud


def _background_db(was: Array, remains: Array, pauses: Mask, breath: Mask) -> float:
    """In each band, the typical loss of the pauses less that of the breath; then the mean over the bands."""
    lost_db = level_db(_in_bands(was)) - level_db(_in_bands(remains))
    pauses_db, breath_db = np.median(lost_db[pauses], axis=0), np.median(lost_db[breath], axis=0)
    is_emptied = breath_db > breath_db.min() + EMPTIED_DB
    return float(np.where(is_emptied, 0, pauses_db - breath_db).clip(-MOST_DB, MOST_DB).mean())


def _kurtosis(power: Array) -> float:
    """The kurtosis of a spectrogram's cells, once each frequency has the same mean."""
    flat = (power + 1e-30) / (power + 1e-30).mean(axis=0)
    return float(np.mean(flat**2))


def measure_own_noise(before: Array, after: Array) -> OwnNoise:
    """Measure a method's output against its input, at 4 kHz. The last two values are NaN with too little sound."""
    pauses, breath = pauses_and_breath(before)
    if len(before) < SHORTEST_S * RATE or not pauses.any():
        return OwnNoise(0, 0, np.nan, np.nan)
    before, after = (audio / (np.abs(audio).max() or 1) for audio in (before, after))
    gone = _tones_gone(before, after)
    was, remains = (band_power(audio, WINDOW, BREATH_BAND_HZ) for audio in (before, after))
    musical_noise = float(np.log(_kurtosis(remains[pauses]) / _kurtosis(was[pauses])))
    return OwnNoise(len(gone), sum(gone), _background_db(was, remains, pauses, breath), musical_noise)
