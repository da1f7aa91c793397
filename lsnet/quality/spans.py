"""A method's input and output, judged in stretches of a few breaths, so that a recording may have any length."""

from abc import ABC, abstractmethod

import numpy as np

from lsnet.audio.resample import resample
from lsnet.audio.rhythm import SPAN_S
from lsnet.core.constants import RATE, Array


class SpanJudge(ABC):
    """Takes the two block by block, and holds less than a minute of them."""

    def __init__(self, rate: int) -> None:
        self._rate, self._done = rate, 0
        self._held: list[tuple[Array, Array]] = []

    @abstractmethod
    def judge(self, before: Array, after: Array, start_s: float, peak: float) -> None:
        """One channel of one stretch that is not silent, at 4 kHz, and divided by the input's `peak`."""

    def add(self, before: Array, after: Array) -> None:
        """Both are (samples, channels)."""
        self._held.append((before, after))
        size = SPAN_S * self._rate
        while sum(len(block) for block, _ in self._held) >= 2 * size:
            self._judge_first(size)

    def finish(self) -> None:
        """Once all blocks are in."""
        if self._held:
            self._judge_first(None)

    def _judge_first(self, size: int | None) -> None:
        before, after = (
            blocks[0] if len(blocks) == 1 else np.concatenate(blocks) for blocks in zip(*self._held, strict=True)
        )
        self._held = [(before[size:], after[size:])] if size else []
        start_s = self._done / self._rate
        self._done += len(before[:size])
        for was, remains in zip(before[:size].T, after[:size].T, strict=True):
            if peak := float(np.abs(was).max(initial=0)):
                was, remains = (resample(audio / peak, self._rate, RATE) for audio in (was, remains))
                self.judge(was, remains, start_s, peak)
