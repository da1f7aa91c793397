"""A user's limits on a method: how much any sound may lose, and which stretches stay as they are."""

import numbers
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from lsnet.dsp.chunks import process_in_chunks
from lsnet.dsp.stft import istft, stft, window_length
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

FADE_S = 0.05
WINDOW_S = 0.032
CHUNK_WINDOWS, OVERLAP_WINDOWS = 64, 4

Stretch = tuple[float, float]
Pairs = Iterable[tuple[Array, Array]]
"""Blocks of a method's input, each with the same samples of its output."""


def check_reduction(limit_db: Any, name: str = "max_reduction_db") -> float | None:
    """The limit as a float, if it is None or a number from 0 up."""
    if limit_db is None:
        return None
    if not isinstance(limit_db, numbers.Real) or not float(limit_db) >= 0:
        raise LsnetError(f"{name} is {limit_db!r}; it must be a number of dB, 0 or more")
    return float(limit_db)


def check_stretches(keep: Any) -> list[Stretch]:
    """(start_s, end_s) of each entry, which may have a label after them."""
    try:
        entries = list(keep)
        if any(isinstance(entry, str) for entry in entries):
            raise TypeError
        stretches = [(float(entry[0]), float(entry[1])) for entry in entries]
    except (TypeError, ValueError, IndexError, KeyError):
        raise LsnetError("keep must be a list of (start_s, end_s), or of regions") from None
    for start_s, end_s in stretches:
        if not start_s <= end_s:
            raise LsnetError(f"keep: a stretch from {start_s:g} to {end_s:g} s ends before it starts")
    return stretches


def _topped_up(before: Array, after: Array, least: float, window: int) -> Array:
    """Each cell of the spectrogram is raised to `least` times the input's, where a change of phase left it lower."""
    was, remains = stft(before, window), stft(after, window)
    is_low = np.abs(remains) < least * np.abs(was)
    return after + istft(np.where(is_low, least * was - remains, 0), len(after))


def limited(pairs: Pairs, rate: int, limit_db: float) -> Iterator[Array]:
    """The output with so much of what was removed mixed back, that nothing is `limit_db` under the input."""
    least, window = 10 ** (-limit_db / 20), window_length(WINDOW_S, rate)

    def limit(chunk: Array) -> Array:
        before, after = np.hsplit(chunk, 2)
        mixed = before + (1 - least) * (after - before)
        return np.column_stack(
            [_topped_up(was, remains, least, window) for was, remains in zip(before.T, mixed.T, strict=True)]
        )

    return process_in_chunks(limit, map(np.hstack, pairs), CHUNK_WINDOWS * window, OVERLAP_WINDOWS * window)


def with_kept(pairs: Pairs, rate: int, stretches: Sequence[Stretch]) -> Iterator[Array]:
    """The output, but the very input within `stretches`. The fades lie outside them."""
    position = 0
    for before, after in pairs:
        times_s = (position + np.arange(len(before))) / rate
        position += len(before)
        distance_s = np.full(len(before), FADE_S)
        for start_s, end_s in stretches:
            if start_s - 2 * FADE_S < times_s[-1] and times_s[0] < end_s + 2 * FADE_S:
                outside_s = np.maximum(start_s - times_s, times_s - end_s) - 1 / rate  # a label lies between samples
                distance_s = np.minimum(distance_s, outside_s.clip(0))
        share = np.sin(np.pi / 2 * distance_s / FADE_S)[:, None] ** 2
        yield np.where(share < 1, before + share * (after - before), after)
