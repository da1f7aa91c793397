"""Digital silence: padding, pauses and dropouts, where a recorder wrote one value over and over."""

import numpy as np

from lsnet.core.constants import Array, Mask

SHORTEST_S = 0.016
FEWEST = 32
LONGEST_RAIL_S = 0.2
"""A shorter run at the signal's extreme is clipping, unless it is zero."""
RESIDUE = 1e-7
"""Resamplers and decoders leave values under this share of the peak where there was silence."""


def runs(mask: np.ndarray) -> list[tuple[int, int]]:
    """Start and end (exclusive) of each stretch of true values."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def digital_silence(signal: Array, rate: int) -> Mask:
    silent, shortest = np.zeros(len(signal), bool), max(FEWEST, round(SHORTEST_S * rate))
    if len(signal) < shortest:
        return silent
    low, high = signal.min(), signal.max()
    tolerance = RESIDUE * (high - low)
    same = np.abs(np.diff(signal)) <= tolerance
    edges = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
    for start, end in edges[edges[:, 1] - edges[:, 0] >= shortest - 1] + (0, 1):
        value = signal[start]
        at_rail = value in (low, high) and abs(value) > tolerance and end - start < LONGEST_RAIL_S * rate
        silent[start:end] = not at_rail and np.ptp(signal[start:end]) <= 2 * tolerance
    return silent
