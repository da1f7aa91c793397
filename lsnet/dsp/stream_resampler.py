"""A resampler with a short, fixed delay. soxr's own holds back a varying number of samples, far more than 8 ms."""

import functools
import math

import numpy as np

from lsnet.utils.constants import Array

REACH_S = 0.008
FEWEST_ZEROS = 4
"""The filter's fewest zero crossings to each side. Under 500 Hz they take longer than `REACH_S`."""
KAISER_BETA = 5.0
TRANSITION_ZEROS = 1.6
"""The cut-off lies this many zeros' worth under half the lower rate, so that little folds back."""
MOST_WEIGHTS = 1 << 21
BATCH_WEIGHTS = 1 << 17
"""Outputs are made in batches whose matrix has about this many entries."""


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


@functools.lru_cache(maxsize=32)
def _matrix(rate: int, new_rate: int, rest: int, count: int) -> Array:
    """From a run of inputs to `count` outputs, the first of which lies rest / new_rate after an input sample.

    Blocks of one size need only a few of these, over and over.
    """
    weights = _weights(rate, new_rate)
    places, rests = np.divmod(rest + np.arange(count) * rate, new_rate)
    matrix = np.zeros((count, places[-1] + weights.shape[1]))
    columns = places[:, None] + np.arange(weights.shape[1])
    matrix[np.arange(count)[:, None], columns] = weights[rests * len(weights) // new_rate]
    return matrix


class Resampler:
    """Gives each output as soon as the input has passed its time by `reach_s`, however that input was cut."""

    def __init__(self, rate: int, new_rate: int) -> None:
        self._rate, self._new_rate = rate, new_rate
        self._half = _weights(rate, new_rate).shape[1] // 2
        # Whole periods of the two rates, where they fit, so that a long block needs the same matrix each time.
        batch, period = math.isqrt(BATCH_WEIGHTS * new_rate // rate) + 1, new_rate // math.gcd(rate, new_rate)
        self._batch = batch // period * period or batch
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
        output = np.empty((end - self._made, len(held)))
        for start in range(self._made, end, self._batch):
            place, rest = divmod(start * self._rate, self._new_rate)
            matrix = _matrix(self._rate, self._new_rate, rest, min(self._batch, end - start))
            inputs = held[:, place + 1 - self._half - self._first :][:, : matrix.shape[1]]
            output[start - self._made :][: len(matrix)] = matrix @ inputs.T
        first = min(end * self._rate // self._new_rate + 1 - self._half, self._first + held.shape[1])
        self._held, self._first, self._made = held[:, first - self._first :], first, end
        return output
