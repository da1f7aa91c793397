"""A method's input and output, judged in stretches of a few breaths, so that a recording may have any length."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

import numpy as np
import soxr

from lsnet.dsp.chunks import as_blocks, tee, with_inputs
from lsnet.dsp.periodicity import SPAN_S
from lsnet.utils.constants import RATE, Array

SPAN = SPAN_S * RATE


class Judge(Protocol):
    """What `Spans` hands each stretch to."""

    def judge(self, before: Array, after: Array, start_s: float, peak: float) -> None:
        """One channel of one stretch that is not silent, at 4 kHz, and divided by the input's `peak`."""


class Spans:
    """Takes the two block by block, and holds less than a minute of them, at 4 kHz."""

    def __init__(self, rate: int, *judges: Judge) -> None:
        self._rate, self._judges, self._done, self._level = rate, judges, 0, 0.0
        self._resampler: soxr.ResampleStream | None = None
        self._held: list[Array] = []

    def add(self, before: Array, after: Array) -> None:
        """Both are (samples, channels)."""
        for was, remains in zip(as_blocks(before), as_blocks(after), strict=True):
            self._level = self._level or float(np.abs(was).max())  # the resampler works in single precision
            both = np.hstack([was, remains]) / (self._level or 1)
            if self._rate != RATE:
                self._resampler = self._resampler or soxr.ResampleStream(self._rate, RATE, both.shape[1], "float64")
                both = self._resampler.resample_chunk(np.ascontiguousarray(both))
            self._held.append(both)
            while sum(map(len, self._held)) >= 2 * SPAN:
                self._judge_first(SPAN)

    def watch(self, method: Callable[[Iterator[Array]], Iterable[Array]], blocks: Iterable[Array]) -> Iterator[Array]:
        """The output of `method` on all blocks of a recording, judged on its way."""
        given, inputs = tee(blocks)
        for before, after in with_inputs(inputs, method(given)):
            self.add(before, after)
            yield after
        self.finish()

    def finish(self) -> None:
        """Once all blocks are in."""
        if self._resampler:
            self._held.append(self._resampler.resample_chunk(self._held[-1][:0], last=True))
        if self._held:
            self._judge_first(sum(map(len, self._held)))

    def _judge_first(self, size: int) -> None:
        held = np.concatenate(self._held)
        before, after = np.hsplit(held[:size], 2)
        for was, remains in zip(before.T, after.T, strict=True):
            if peak := float(np.abs(was).max(initial=0)):
                for judge in self._judges:
                    judge.judge(was / peak, remains / peak, self._done / RATE, peak)
        self._held, self._done = [held[size:]], self._done + size
