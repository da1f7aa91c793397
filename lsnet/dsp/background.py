"""A recording's stationary background: its spectrum in the pauses, and its attenuation by spectral subtraction."""

import numpy as np

from lsnet.dsp.bands import BREATH_BAND_HZ, bins_of
from lsnet.dsp.moving import running_max, running_mean
from lsnet.dsp.pauses import PAUSE_SHARE, pause_frames, smoothing_frames
from lsnet.dsp.stft import istft, power_spectrogram, stft
from lsnet.utils.constants import RATE, Array

WINDOW = 256
"""At 4 kHz. A bin is 15.6 Hz wide, and frames are 16 ms apart, at any rate."""
BREATH_BINS = bins_of(BREATH_BAND_HZ, WINDOW)
RUMBLE_BINS = 4
HEART_BINS = slice(RUMBLE_BINS, 10)
"""60 to 150 Hz."""
LOW_BINS = (7, 14)
"""110 and 220 Hz."""
PAUSE_FRAMES = smoothing_frames(WINDOW / 4 / RATE)
PEAK_BINS = 9
PEAK_DB = 3
"""A narrower peak that is higher in the pauses may be a wheeze that continues through them."""
CONTRAST_DB = (2.5, 7.0)
"""The loud frames over the pauses. Under the first, the pauses may be breath too, and nothing is attenuated."""
EVIDENCE = (((7, 15), 2.0), ((13, 1), 4.2), ((7, 3), 4.2), ((1, 21), 4.5))
"""Frames and bins over which a breath, a wheeze, a gliding wheeze and a crackle are averaged, and the multiple of the
background's power that noise alone seldom reaches in such a mean."""
OVERSUBTRACTION = 1.4
FLOW_BINS = slice(13, 64)
"""200 to 1000 Hz."""
FLOW_OVER_PAUSES = (1.6, 3.0)
"""The power of that band over the background's. Under the first no air flows, and over the second it surely does."""
SPARED_BINS = (24, 38)
"""375 and 600 Hz. Most of a breath's power lies under the first."""


def window_at(rate: int) -> int:
    """The window that lasts as long at `rate` as `WINDOW` does at 4 kHz."""
    return WINDOW * round(rate / RATE)


def _breath_levels(power: Array) -> Array:
    return running_mean(power[:, BREATH_BINS].mean(axis=1), PAUSE_FRAMES) + 1e-30


def _pauses(power: Array) -> Array:
    return power[pause_frames(_breath_levels(power))]


def pause_spectrum(power: Array) -> Array:
    """The power of each bin in the pauses of (frames, bins). Heartbeats, crackles and wheezes there hardly count."""
    typical = running_mean(np.median(_pauses(power), axis=0) / np.log(2), 3)  # the mean, if the noise is Gaussian
    rising = np.where(np.arange(len(typical)) > RUMBLE_BINS, typical, np.inf)  # or a high-pass would make a peak
    lowest_nearby = -running_max(-rising, PEAK_BINS)
    without_peaks = running_max(lowest_nearby, PEAK_BINS)
    return np.minimum(typical, without_peaks * 10 ** (PEAK_DB / 10)) + 1e-30


def pause_gain(signal: Array, hz: Array, rate: int, *, with_beats: bool = False) -> Array:
    """The magnitude response at `hz` that gives white noise the spectrum of `signal`'s pauses.

    `with_beats` takes their mean, in which the heartbeats there count.
    """
    power = power_spectrogram(signal, window_at(rate))
    spectrum = running_mean(_pauses(power).mean(axis=0), 3) if with_beats else pause_spectrum(power)
    spectrum[:RUMBLE_BINS] = 0
    return np.interp(hz, np.linspace(0, rate / 2, len(spectrum)), np.sqrt(spectrum))


def _clearness(levels: Array) -> float:
    """From 0 to 1, how clearly a band's loud frames exceed its quiet ones."""
    loud, quiet = np.quantile(levels, (1 - PAUSE_SHARE, PAUSE_SHARE / 2))
    return float(np.interp(10 * np.log10(loud / quiet), CONTRAST_DB, (0, 1)))


def _under_breath(power: Array, background: Array) -> Array:
    """For each cell, from 0 to 1, whether it lies in the strongest band of a breath."""
    over_pauses = running_mean(power[:, FLOW_BINS].sum(axis=1), PAUSE_FRAMES) / background[FLOW_BINS].sum()
    flows = np.interp(over_pauses, FLOW_OVER_PAUSES, (0, 1))
    in_band = np.interp(np.arange(power.shape[1]), SPARED_BINS, (1, 0))
    return np.outer(flows, in_band)


def suppressed(
    signal: Array, rate: int, depth_db: float, low_depth_db: float | None = None, *, spare_breath: bool = False
) -> Array:
    """`signal` with its background attenuated by up to `depth_db`, by spectral subtraction of power.

    `low_depth_db` is the depth under 110 Hz, if that is to be less. It rises to `depth_db` at 220 Hz.
    `spare_breath` preserves the breath's strongest band while air flows, since a faint breath and the
    background cannot be told apart there.

    It suits recordings whose breath is well above the background. It makes training targets, and is no denoiser.
    """
    spectrum = stft(signal, window_at(rate))
    power = np.abs(spectrum) ** 2
    in_breaths = _clearness(_breath_levels(power))
    in_beats = _clearness(running_mean(power[:, HEART_BINS].mean(axis=1), PAUSE_FRAMES) + 1e-30)
    edge = (HEART_BINS.stop, BREATH_BINS.start)
    depths_db = depth_db * np.interp(np.arange(power.shape[1]), edge, (max(in_beats, in_breaths), in_breaths))
    if low_depth_db is not None:
        depths_db = np.minimum(depths_db, np.interp(np.arange(len(depths_db)), LOW_BINS, (low_depth_db, depth_db)))

    background = pause_spectrum(power)
    over_pauses = power / background
    kept = _under_breath(power, background) if spare_breath else np.zeros_like(power)
    for sizes, by_chance in EVIDENCE:
        mean = running_mean(over_pauses, *sizes) + 1e-12
        is_sound = (mean / by_chance - 1).clip(0, 1)
        kept = np.maximum(kept, is_sound * (1 - OVERSUBTRACTION / mean))
    gain = np.sqrt(kept.clip(10 ** (-depths_db / 10)))
    gain = np.maximum(gain, running_mean(gain, 3, 3))  # for the onset and the skirts of a sound
    gain[:, :RUMBLE_BINS] = 1
    return istft(spectrum * gain, len(signal))
