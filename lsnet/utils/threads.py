"""Work spread over threads, within this process's share of the cores."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain, islice
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")


def thread_count() -> int:
    """`OMP_NUM_THREADS` where it is set, as launchers do for their workers; otherwise the usable cores."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    if limit.isdigit() and int(limit) > 0:
        return int(limit)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(function: Callable[[T], R], items: Iterable[T], *, safe: bool = True, most: int = 1024) -> Iterator[R]:
    """Like `map`, in order, with only a few items in flight so that memory stays bounded.

    A function that is not known to be `safe` in threads, such as a user's, is called from this one alone.
    """
    threads, items = min(thread_count(), most) if safe else 1, iter(items)
    first = list(islice(items, 2))
    items = chain(first, items)
    if threads == 1 or len(first) < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@contextmanager
def one_thread_each() -> Iterator[None]:
    """Keep BLAS and torch from starting threads of their own under `thread_map`.

    It also makes their sums, and so the results, independent of the number of cores.
    """
    torch = sys.modules.get("torch")
    before = torch.get_num_threads() if torch else 1
    try:
        if torch:
            torch.set_num_threads(1)
        with threadpool_limits(1, "blas"):
            yield
    finally:
        if torch:
            torch.set_num_threads(before)


@contextmanager
def environment(**variables: str) -> Iterator[None]:
    """For libraries and child processes that take their settings from nowhere else."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)
