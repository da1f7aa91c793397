"""The short-time Fourier transform and its inverse, for signals of any length."""

import functools

import numpy as np
from numpy import fft

from lsnet.utils.constants import Array


def window_length(duration_s: float, rate: int) -> int:
    """The window for `stft` that lasts about this long, and 16 samples at least."""
    return 4 * max(4, round(duration_s * rate / 4))


def stft(signal: Array, window: int) -> np.ndarray:
    """(frames, bins) with a Hann window, whose length is a multiple of 4, and a hop of a quarter of it."""
    hop = window // 4
    padded = np.pad(signal, (3 * hop, 3 * hop + -len(signal) % hop), mode="reflect")
    frames = np.lib.stride_tricks.sliding_window_view(padded, window)[::hop]
    return fft.rfft(frames * hann(window).astype(signal.dtype))


def power_spectrogram(signal: Array, window: int, bins: slice = slice(None)) -> Array:
    """The squared magnitude of `stft`, (frames, bins), in all bins or in those given."""
    return np.square(np.abs(stft(signal, window)[:, bins]))


def istft(spectrum: np.ndarray, length: int) -> Array:
    """The inverse of `stft`, cut to `length` samples."""
    window = 2 * (spectrum.shape[1] - 1)
    quarters = (fft.irfft(spectrum) * (hann(window) / 1.5).astype(spectrum.real.dtype)).reshape(len(spectrum), 4, -1)
    return (quarters[3:, 0] + quarters[2:-1, 1] + quarters[1:-2, 2] + quarters[:-3, 3]).ravel()[:length]


@functools.lru_cache(maxsize=16)
def hann(window: int) -> Array:
    """The periodic Hann window, whose overlapping copies sum to a constant."""
    return np.hanning(window + 1)[:-1]
