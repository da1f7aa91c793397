"""Declipping by social sparsity: the signal within given bounds whose spectrogram is sparse.

The spectrogram is shrunk ever more gently by the persistent empirical Wiener gain, which judges a cell by the power of
five neighbours in time. A signal at a high rate is first restored near 12 kHz, where iterations are cheap.
"""

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import next_fast_len
from scipy.ndimage import maximum_filter1d

from lsnet.dsp.stft import hann, window_length
from lsnet.utils.constants import RATE, Array

WINDOW_S = 0.128
THRESHOLDS = np.geomspace(1, 1e-3, 260)
"""One for each iteration, relative to the level of a frame."""
MOMENTUM = 0.97
TAPER_EXPONENT = 0.75
"""Applied to a Hann window. With it, half-overlapping frames restore as well as twice as many Hann frames."""
COARSE_RATE = 12000
"""At 8 kHz, the result would be up to 4 dB worse than at the full rate."""
FULL_RATE_THRESHOLDS = np.geomspace(2e-3, 1e-3, 4)
"""The thresholds of the iterations that make the result agree with the samples in between."""


class _Shrinker:
    """One step of shrinkage. It works in single precision and in place, since new arrays would double its time."""

    def __init__(self, first: Array, rate: float) -> None:
        self._hop = hop = next_fast_len(window_length(WINDOW_S, round(rate)) // 2, real=True)
        self._length = len(first)
        self._taper = (hann(2 * hop) ** TAPER_EXPONENT).astype(np.float32)
        self._dual_taper = self._taper / (self._taper**2 + np.roll(self._taper, hop) ** 2)
        self._mirror = np.pad(np.arange(len(first)), (hop, hop + -len(first) % hop), mode="reflect")
        self._padded = np.empty(len(self._mirror), np.float32)
        self._windows = sliding_window_view(self._padded, 2 * hop)[::hop]
        self._frames = np.empty(self._windows.shape, np.float32)
        self._spectrum = np.empty((len(self._frames), hop + 1), np.complex64)
        self._power, self._pairs = np.empty((2, len(self._frames) + 4, hop + 1), np.float32)
        self._level = self._analysed(first).mean(axis=1, keepdims=True) * np.float32(rate / RATE)

    def _analysed(self, signal: Array) -> Array:
        """Set the spectrum, and give the power of its cells."""
        start, end = self._hop, self._hop + self._length
        self._padded[start:end] = signal
        self._padded[:start], self._padded[end:] = signal[self._mirror[:start]], signal[self._mirror[end:]]
        np.multiply(self._windows, self._taper, out=self._frames)
        np.fft.rfft(self._frames, norm="ortho", out=self._spectrum)  # this norm stays in 32 bits
        power = np.abs(self._spectrum, out=self._power[2:-2])
        return np.square(power, out=power)

    def _neighbours_power(self) -> Array:
        """The sum of the power over five frames, as one frame and two pairs. There are always two frames or more."""
        power, pairs = self._power, self._pairs
        power[:2], power[-2:] = power[3:1:-1], power[-3:-5:-1]
        np.add(power[:-1], power[1:], out=pairs[:-1])
        sums = power[:-4]
        sums += pairs[1:-3]
        sums += pairs[3:-1]
        return sums

    def __call__(self, signal: Array, threshold: float) -> Array:
        self._analysed(signal)
        gain, least = self._neighbours_power(), np.float32(5 * threshold**2) * self._level + np.float32(1e-30)
        np.divide(least, np.maximum(gain, least, out=gain), out=gain)
        self._spectrum *= np.subtract(1, gain, out=gain)
        np.fft.irfft(self._spectrum, norm="ortho", out=self._frames)  # type: ignore[arg-type]
        self._frames *= self._dual_taper
        return (self._frames[1:, : self._hop] + self._frames[:-1, self._hop :]).ravel()[: self._length]


def _shrunk(estimate: Array, low: Array, high: Array, rate: float, thresholds: Array) -> Array:
    """Iterate from `estimate`, with momentum. All three signals are in single precision."""
    shrink, ahead = _Shrinker(estimate, rate), estimate.copy()
    for threshold in thresholds:
        better = shrink(ahead, threshold)
        np.minimum(np.maximum(better, low, out=better), high, out=better)
        np.subtract(better, estimate, out=ahead)
        ahead *= MOMENTUM
        ahead += better
        estimate = better
    return estimate


def _restored(estimate: Array, low: Array, high: Array, rate: int) -> Array:
    """Every n-th sample has the same bounds at a lower rate, whereas a filter would blur them."""
    step = max(1, rate // COARSE_RATE)
    coarse = _shrunk(estimate[::step].copy(), low[::step].copy(), high[::step].copy(), rate / step, THRESHOLDS)
    if step == 1:
        return coarse
    smooth = soxr.resample(coarse, 1, step)[: len(estimate)]
    return _shrunk(smooth.clip(low, high), low, high, rate, FULL_RATE_THRESHOLDS)


def restore(lower: Array, upper: Array, rate: int) -> Array:
    """The signal whose samples lie between `lower` and `upper`. They are equal where a sample is known."""
    unknown = lower < upper
    offset = float(np.median(lower[~unknown])) if not unknown.all() else 0.0
    result = np.clip(offset, lower, upper)
    # Only the surroundings of clipped samples matter, and they can be concatenated.
    near = maximum_filter1d(unknown, 2 * window_length(WINDOW_S, rate) + 1)
    estimate, low, high = ((values[near] - offset).astype(np.float32) for values in (result, lower, upper))
    result[near] = _restored(estimate, low, high, rate) + offset
    return result.clip(lower, upper)
