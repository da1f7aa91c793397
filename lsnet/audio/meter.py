"""How much a method took from a recording."""

import numpy as np

from lsnet.core.constants import Array

RUMBLE_S = 0.015
"""Each stretch of this length loses its mean, so that rumble and an offset, which always stay, do not count."""


class Removal:
    def __init__(self, rate: int) -> None:
        self._size, self._before, self._after = max(4, round(RUMBLE_S * rate)), 0.0, 0.0

    def _energy(self, block: Array) -> float:
        pieces = block[: len(block) // self._size * self._size].reshape(-1, self._size, block.shape[1])
        return float(np.square(pieces - pieces.mean(axis=1, keepdims=True)).sum())

    def add(self, before: Array, after: Array) -> None:
        self._before, self._after = self._before + self._energy(before), self._after + self._energy(after)

    def __str__(self) -> str:
        if (
            not self._before
            or (drop_db := 10 * np.log10(self._before / max(self._after, 1e-10 * self._before))) < -0.05
        ):
            return f"it is {-drop_db:.1f} dB louder" if self._before else "removed nothing"
        return f"removed {abs(drop_db):.1f} dB, {abs(1 - self._after / self._before):.0%} of its energy"
