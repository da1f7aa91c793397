"""The loudness of a recording's breath, and the gain that brings it to one level."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lsnet.dsp.bands import BREATH_BAND_HZ
from lsnet.dsp.chunks import overlapping
from lsnet.dsp.moving import running_max, running_mean, without_short_peaks
from lsnet.dsp.silence import runs
from lsnet.dsp.spool import DiskBuffer
from lsnet.dsp.stft import hann
from lsnet.utils.constants import Array, Mask

FRAME_S = 0.128
FRAMES_IN_CHUNK = 16
PERCENTILE = 75
"""The middle of the louder half of the time. Neither the pauses nor a knock sways it."""
SILENT_DB = -80
"""Frames this far under the loudest are digital silence."""
RISE_DB = 6
GATE_FRAMES = 31
"""Breathing rises `RISE_DB` over the lowest level within these 4 s, and steady noise does not."""
IDLE_FRAMES = 62
"""A stretch of 8 s without such a rise holds no breathing. Shorter ones count, as pauses between breaths."""
FEWEST_FRAMES = 24
"""If less than 3 s would be left, the sound that varies is a cough or a knock, and no breathing."""
RELATIVE_GATE_DB, REFERENCE_RANK = -18, 3
"""Stretches of 4 s that lie this far under the third loudest do not count. Two coughs do not set that reference."""
TARGET_DB = -36.0
"""Most of the power lies under the band, so a whole file then has about -24 dB."""
CEILING = 10 ** (-1 / 20)
"""Under full scale, since a codec and a player's resampler overshoot."""
PEAK_FRAME_S = 0.01
LIMITED_SHARE = 0.02
"""The share of the gated time in which a knock or a cough may be limited. If more is that loud, the gain is lower."""


def _band_powers(chunk: Array, rate: int) -> Array:
    """The mean square in the band, of each frame. Of several channels, the loudest counts."""
    size = min(len(chunk), _frame_size(rate))
    frames = chunk[: len(chunk) // size * size].reshape(-1, size, chunk.shape[1])
    window, hz = hann(size)[:, None], np.fft.rfftfreq(size, 1 / rate)
    spectra = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window, axis=1)
    in_band = (hz >= BREATH_BAND_HZ[0]) & (hz <= BREATH_BAND_HZ[1])
    return 2 * (np.abs(spectra[:, in_band]) ** 2).sum(axis=1).max(axis=1) / (size * np.sum(window**2) or 1)


def _frame_size(rate: int) -> int:
    return max(4, round(FRAME_S * rate))


def _frame_powers(blocks: Iterable[Array], rate: int) -> Array:
    chunks = overlapping(blocks, FRAMES_IN_CHUNK * _frame_size(rate), 0)
    return np.concatenate([np.zeros(0), *(_band_powers(chunk, rate) for chunk, _ in chunks)])


def active_frames(blocks: Iterable[Array], rate: int) -> Mask:
    """The frames outside long stretches of steady noise, as when a recorder runs idle. Noise alone has none."""
    if not len(powers := _frame_powers(blocks, rate)):
        return np.zeros(1, bool)
    floor = -running_max(-running_mean(powers, 3), GATE_FRAMES)
    rises = without_short_peaks(powers, 2) > floor * 10 ** (RISE_DB / 10)  # a knock of one frame is no rise
    active = np.ones(len(powers), bool)
    for start, end in runs(~rises):
        active[start:end] = end - start < min(IDLE_FRAMES, len(powers))
    return active & (np.count_nonzero(active) >= min(FEWEST_FRAMES, len(active)))


def _loud_enough(powers: Array) -> Mask:
    """A relative gate, as ITU-R BS.1770 has, but on percentiles, which a knock does not sway."""
    stretches = np.array_split(powers, max(1, len(powers) // GATE_FRAMES))
    levels = np.array([np.percentile(stretch, PERCENTILE) for stretch in stretches])
    reference = np.sort(levels)[-REFERENCE_RANK:][0]
    return np.repeat(levels >= reference * 10 ** (RELATIVE_GATE_DB / 10), list(map(len, stretches)))


class Loudness(NamedTuple):
    """The gated level of the breath's band."""

    level_db: float
    """Relative to a full-scale square wave. It is -inf for silence."""
    counted: Mask
    """The frames of `FRAME_S` that passed the gates."""


def measure_loudness(blocks: Iterable[Array], rate: int, active: Mask) -> Loudness:
    """The loudness of (samples, channels) blocks within the `active` frames, or of all frames if none is active."""
    powers = _frame_powers(blocks, rate)
    counted = powers > powers.max(initial=0) * 10 ** (SILENT_DB / 10)
    if not counted.any():
        return Loudness(-np.inf, counted)
    active = active[np.arange(len(powers)) * len(active) // len(powers)]
    if (counted & active).any():
        counted &= active
    counted[counted] = _loud_enough(powers[counted])
    return Loudness(float(10 * np.log10(np.percentile(powers[counted], PERCENTILE))), counted)


class Normalized:
    """A signal with its breath at `TARGET_DB`, as far as its peaks allow.

    `active` are the frames that hold breathing.
    Within `kept`, which are (start_s, end_s), no peak is attenuated. No peak exceeds `ceiling`.
    """

    def __init__(
        self, signal: DiskBuffer, rate: int, active: Mask, kept: Sequence[tuple[float, float]], ceiling: float
    ) -> None:
        self._signal, self._size, self._ceiling = signal, max(1, round(PEAK_FRAME_S * rate)), ceiling
        loudness, counted = measure_loudness(signal.blocks(), rate, active)
        self.gain_db = self.short_by_db = self.limited_by_db = 0.0
        self._peaks: Array = np.zeros(1)
        if loudness == -np.inf:  # only an offset, or sound outside the band, which has to fit all the same
            self.gain_db = -20 * float(np.log10(max(1.0, signal.peak / ceiling)))
            return
        self._peaks = self._frame_peaks()
        is_counted = counted.take(np.arange(len(self._peaks)) * self._size // _frame_size(rate), mode="clip")
        untouched = [float(np.quantile(self._peaks[is_counted], 1 - LIMITED_SHARE))]
        for start_s, end_s in kept:
            first, last = (int(np.clip(time_s * rate / self._size, 0, len(self._peaks))) for time_s in (start_s, end_s))
            untouched.append(self._peaks[max(0, first - 5) : last + 6].max(initial=0))
        most_db = 20 * float(np.log10(ceiling / max(*untouched, 1e-300)))
        self.gain_db = min(TARGET_DB - loudness, most_db)
        self.short_by_db = TARGET_DB - loudness - self.gain_db
        self.limited_by_db = max(0.0, self.gain_db + 20 * float(np.log10(signal.peak / ceiling)))

    def _frame_peaks(self) -> Array:
        peaks = []
        for chunk, _ in overlapping(self._signal.blocks(), 256 * self._size, 0):
            peaks.append(np.maximum.reduceat(np.abs(chunk).max(axis=1), np.arange(0, len(chunk), self._size)))
        return np.concatenate(peaks)

    def blocks(self) -> Iterator[Array]:
        # The gain falls over a few frames before a peak, and stays down for the frames on both sides of it.
        allowed = self._ceiling / np.maximum(running_max(self._peaks, 7), self._ceiling / 10 ** (self.gain_db / 20))
        gains, position = running_mean(allowed, 5), 0
        for block in self._signal.blocks():
            frames = (position + np.arange(len(block))) / self._size - 0.5
            near = np.arange(max(0, int(frames[0])), int(frames[-1]) + 2)
            yield block * np.interp(frames, near, gains.take(near, mode="clip"))[:, None]
            position += len(block)
