"""Delay embedding: a signal as a trajectory in phase space, and back."""

import numpy as np

from lsnet.utils.constants import Array


def embed(signal: Array, dimension: int, delay: int) -> Array:
    """(points, dimension): point n is samples n, n + delay, n + 2 delay, and so on."""
    return np.lib.stride_tricks.sliding_window_view(signal, (dimension - 1) * delay + 1)[:, ::delay]


def fits(signal: Array, dimension: int, delay: int) -> bool:
    """Whether the signal is long enough for each sample to be in some point."""
    return len(signal) > dimension * delay + 2


def unembed(points: Array, delay: int) -> Array:
    """Each sample is the mean of the coordinates that stand for it."""
    count, dimension = points.shape
    total, uses = np.zeros((2, count + (dimension - 1) * delay))
    for axis in range(dimension):
        total[axis * delay : axis * delay + count] += points[:, axis]
        uses[axis * delay : axis * delay + count] += 1
    return total / uses
