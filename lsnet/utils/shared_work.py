"""Work that several settings of a method have in common, done once while they are tried on the same signal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from lsnet.utils.constants import Array

Step = Callable[[Array], Array]


class SharedWork:
    """It remembers the last step alone, which bounds its memory."""

    def __init__(self) -> None:
        self._last: tuple[Step, Array, Array] | None = None
        self._cost_s = self.spared_s = 0.0

    def clock_s(self) -> float:
        """This thread's processor time, as it would be had nothing been shared."""
        return time.thread_time() + self.spared_s

    def result(self, step: Step, signal: Array) -> Array:
        if self._last and self._last[0] is step and np.array_equal(self._last[1], signal):
            self.spared_s += self._cost_s
        else:
            started = time.thread_time()
            self._last = step, signal.copy(), step(signal)
            self._cost_s = time.thread_time() - started
        return self._last[2].copy()


_current: ContextVar[SharedWork | None] = ContextVar("shared_work", default=None)


@contextmanager
def sharing_work() -> Iterator[SharedWork]:
    """It holds for this thread alone."""
    work = SharedWork()
    token = _current.set(work)
    try:
        yield work
    finally:
        _current.reset(token)


def shared(step: Step, signal: Array) -> Array:
    """`step(signal)`, which must depend on nothing else."""
    work = _current.get()
    return work.result(step, signal) if work else step(signal)


def spare(cost_s: float) -> None:
    """Count time that was not spent, because a result came from the cache."""
    if work := _current.get():
        work.spared_s += cost_s
