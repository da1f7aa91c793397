"""A resampler with a short, fixed delay. soxr's own holds back a varying number of samples, far more than 8 ms."""

import functools
import math

import numpy as np

from lsnet.core.constants import Array

REACH_S = 0.008
FEWEST_ZEROS = 4
"""Of the filter to each side. Under 500 Hz they take longer than `REACH_S`."""
KAISER_BETA = 5.0
TRANSITION_ZEROS = 1.6
"""The cut-off lies this many zeros' worth under half the lower rate, so that little folds back."""
MOST_WEIGHTS = 1 << 21
BATCH_WEIGHTS = 1 << 17


@functools.lru_cache(maxsize=8)
def _weights(rate: int, new_rate: int) -> Array:
    """(phases, taps) of a windowed sinc. Row p is for an output that lies p / phases after an input sample."""
    lower = min(rate, new_rate)
    zeros = max(REACH_S * lower, FEWEST_ZEROS)
    half = math.floor(zeros * rate / lower + 1e-9)
    phases = min(new_rate // math.gcd(rate, new_rate), MOST_WEIGHTS // (2 * half))
    lags = np.arange(1 - half, half + 1) - np.arange(phases)[:, None] / phases
    window = np.i0(KAISER_BETA * np.sqrt((1 - (lags / half) ** 2).clip(0)))
    weights = np.sinc(lags * lower / rate * max(0.8, 1 - TRANSITION_ZEROS / zeros)) * window
    return weights / weights.sum(axis=1, keepdims=True)


class Resampler:
    """Gives each output as soon as the input has passed its time by `reach_s`, however that input was cut."""

    def __init__(self, rate: int, new_rate: int) -> None:
        self._rate, self._new_rate = rate, new_rate
        self._weights = _weights(rate, new_rate)
        self._half = self._weights.shape[1] // 2
        self.reach_s = self._half / rate * (rate != new_rate)
        self._held: Array | None = None
        self._first, self._made = 1 - self._half, 0

    def __call__(self, block: Array) -> Array:
        """(samples, channels) to the same."""
        if self._rate == self._new_rate:
            return block
        before = np.zeros((block.shape[1], self._half - 1)) if self._held is None else self._held
        held = np.concatenate([before, block.T], axis=1)
        end = max(self._made, -(-(self._first + held.shape[1] - self._half) * self._new_rate // self._rate))
        phases, taps = self._weights.shape
        output, batch = np.empty((end - self._made, len(held))), max(1, BATCH_WEIGHTS // taps)
        for start in range(self._made, end, batch):
            places, rests = np.divmod(np.arange(start, min(end, start + batch)) * self._rate, self._new_rate)
            shape, strides = (len(held), held.shape[1] - taps + 1, taps), (*held.strides, held.strides[1])
            windows = np.lib.stride_tricks.as_strided(held, shape, strides)[:, places + (1 - self._half - self._first)]
            output[start - self._made :][:batch] = np.vecdot(windows, self._weights[rests * phases // self._new_rate]).T
        first = min(end * self._rate // self._new_rate + 1 - self._half, self._first + held.shape[1])
        self._held, self._first, self._made = held[:, first - self._first :], first, end
        return output
