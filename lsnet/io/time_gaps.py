"""Gaps in a table's column of times. The samples get silence there, which is not written back into the table."""

from collections.abc import Iterable, Iterator

import numpy as np

from lsnet.dsp.chunks import BLOCK
from lsnet.utils.constants import Array

REGULAR_SHARE = 0.99
SHORTEST_GAP = 3
"""In steps. Rounded times skip by less."""

Gaps = list[tuple[int, int]]
"""The row before which samples are missing, and how many."""


def find_gaps(times: Array) -> Gaps:
    """The rows after which a column of times jumps, each with the count of missing samples."""
    steps = np.diff(times)
    if not len(steps) or not (usual := np.median(steps)) > 0 or not (steps > 0).all():
        return []
    regular = np.abs(steps / usual - 1) < 0.6
    if regular.mean() < REGULAR_SHARE:
        return []
    missing = np.round(steps / steps[regular].mean()).astype(int) - 1
    return [(int(row) + 1, int(missing[row])) for row in np.flatnonzero(missing >= SHORTEST_GAP - 1)]


def opened(blocks: Iterable[Array], gaps: Gaps) -> Iterator[Array]:
    """The value before each gap is held through it, which is silence at any offset."""
    first, waiting = 0, gaps[::-1]
    for block in blocks:
        while waiting and waiting[-1][0] <= first + len(block):
            row, missing = waiting.pop()
            before, block, first = block[: row - first], block[row - first :], row
            yield before
            yield from (before[-1:].repeat(min(BLOCK, missing - done), axis=0) for done in range(0, missing, BLOCK))
        first += len(block)
        if len(block):
            yield block


def closed(blocks: Iterable[Array], gaps: Gaps) -> Iterator[Array]:
    """The converse."""
    counts = np.array([missing for _, missing in gaps], int)
    ends = np.array([row for row, _ in gaps], int) + np.cumsum(counts)
    edges, first = np.column_stack([ends - counts, ends]).ravel(), 0
    for block in blocks:
        yield block[np.searchsorted(edges, first + np.arange(len(block)), "right") % 2 == 0] if gaps else block
        first += len(block)
