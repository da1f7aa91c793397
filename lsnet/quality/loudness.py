"""The loudness of a recording's breath, and the gain that brings it to one level."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from lsnet.dsp.chunks import overlapping
from lsnet.dsp.moving import running_max, running_mean
from lsnet.dsp.spool import DiskBuffer
from lsnet.dsp.stft import hann
from lsnet.utils.constants import Array

BAND_HZ = (200, 1600)
FRAME_S = 0.128
FRAMES_IN_CHUNK = 16
PERCENTILE = 75
"""The middle of the louder half of the time. Neither the pauses nor a knock sways it."""
SILENT_DB = -80
"""Frames this far under the loudest are digital silence."""
TARGET_DB = -36.0
"""Most of the power lies under the band, so a whole file then has about -24 dB."""
CEILING = 10 ** (-1 / 20)
"""Under full scale, since a codec and a player's resampler overshoot."""
PEAK_FRAME_S = 0.01
LIMITED_SHARE = 0.02
"""Of the time, for which a knock or a cough may be turned down. If more is that loud, the gain is lower instead."""


def _band_powers(chunk: Array, rate: int) -> Array:
    """The mean square in the band, of each frame. Of several channels, the loudest counts."""
    size = min(len(chunk), max(4, round(FRAME_S * rate)))
    frames = chunk[: len(chunk) // size * size].reshape(-1, size, chunk.shape[1])
    window, hz = hann(size)[:, None], np.fft.rfftfreq(size, 1 / rate)
    spectra = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window, axis=1)
    in_band = (hz >= BAND_HZ[0]) & (hz <= BAND_HZ[1])
    return 2 * (np.abs(spectra[:, in_band]) ** 2).sum(axis=1).max(axis=1) / (size * np.sum(window**2) or 1)


def loudness_db(blocks: Iterable[Array], rate: int) -> float:
    """The level of the breath's band, in dB against a full-scale square wave. It is -inf for silence."""
    chunks = overlapping(blocks, FRAMES_IN_CHUNK * max(4, round(FRAME_S * rate)), 0)
    powers = np.concatenate([np.zeros(0), *(_band_powers(chunk, rate) for chunk, _ in chunks)])
    sounding = powers[powers > powers.max(initial=0) * 10 ** (SILENT_DB / 10)]
    return float(10 * np.log10(np.percentile(sounding, PERCENTILE))) if len(sounding) else -np.inf


class Normalized:
    """A signal with its breath at `TARGET_DB`, as far as its peaks allow.

    Within `kept`, which are (start_s, end_s), no peak is turned down.
    """

    def __init__(self, signal: DiskBuffer, rate: int, kept: Sequence[tuple[float, float]] = ()) -> None:
        self._signal, self._size = signal, max(1, round(PEAK_FRAME_S * rate))
        loudness = loudness_db(signal.blocks(), rate)
        self.gain_db = self.short_by_db = self.limited_by_db = 0.0
        self._peaks: Array = np.zeros(1)
        if loudness == -np.inf:  # only an offset, or sound outside the band, which has to fit all the same
            self.gain_db = -20 * float(np.log10(max(1.0, signal.peak / CEILING)))
            return
        self._peaks = self._frame_peaks()
        untouched = [float(np.quantile(self._peaks, 1 - LIMITED_SHARE))]
        for start_s, end_s in kept:
            first, last = (int(np.clip(time_s * rate / self._size, 0, len(self._peaks))) for time_s in (start_s, end_s))
            untouched.append(self._peaks[max(0, first - 5) : last + 6].max(initial=0))
        most_db = 20 * float(np.log10(CEILING / max(*untouched, 1e-300)))
        self.gain_db = min(TARGET_DB - loudness, most_db)
        self.short_by_db = TARGET_DB - loudness - self.gain_db
        self.limited_by_db = max(0.0, self.gain_db + 20 * float(np.log10(signal.peak / CEILING)))

    def _frame_peaks(self) -> Array:
        peaks = []
        for chunk, _ in overlapping(self._signal.blocks(), 256 * self._size, 0):
            peaks.append(np.maximum.reduceat(np.abs(chunk).max(axis=1), np.arange(0, len(chunk), self._size)))
        return np.concatenate(peaks)

    def blocks(self) -> Iterator[Array]:
        # The gain falls over a few frames before a peak, and stays down for the frames on both sides of it.
        allowed = CEILING / np.maximum(running_max(self._peaks, 7), CEILING / 10 ** (self.gain_db / 20))
        gains, position = running_mean(allowed, 5), 0
        for block in self._signal.blocks():
            frames = (position + np.arange(len(block))) / self._size - 0.5
            near = np.arange(max(0, int(frames[0])), int(frames[-1]) + 2)
            yield block * np.interp(frames, near, gains.take(near, mode="clip"))[:, None]
            position += len(block)
