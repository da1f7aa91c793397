"""Work spread over processes, whose results and warnings come back in order.

joblib is not used: its workers import lsnet again, which takes longer than denoising a few files, and it kills them
on Ctrl-C, which leaves their half-written files behind.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from lsnet.utils.errors import LsnetError
from lsnet.utils.threads import environment, one_thread_each, thread_count

T = TypeVar("T")
R = TypeVar("R")

MOST_AT_ONCE = 8
"""Items that a worker is handed together, where there are many."""
MOST_ON_WINDOWS = 61
"""Python refuses a pool of more processes there."""


class _Worker(logging.Handler):
    """The one of this process."""

    function: Callable[[Any], Any]
    said: list[tuple[int, str]]

    def emit(self, record: logging.LogRecord) -> None:
        self.said.append((record.levelno, record.getMessage()))


_worker = _Worker()


def _leave_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)


def _start(make: Callable[[], Callable[[Any], Any]]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and a closed terminal
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    logger = logging.getLogger("lsnet")
    logger.handlers, logger.propagate = [_worker], False
    _worker.said = []
    _worker.function = make()


def _unwind(number: int, frame: Any) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _call(item: Any) -> tuple[list[tuple[int, str]], Any]:
    _worker.said = []
    try:
        signal.signal(signal.SIGTERM, _unwind)  # so that a half-written file is removed
        result = _worker.function(item)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except KeyboardInterrupt:
        os._exit(130)
    return _worker.said, result


def process_map(make: Callable[[], Callable[[T], R]], items: Sequence[T], count: int) -> Iterator[R]:
    """Like `map(make(), items)`, in `count` processes. Each calls `make`, which has to be picklable, once."""
    if sys.platform == "win32":
        count = min(count, MOST_ON_WINDOWS)
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others, at_once = set(multiprocessing.active_children()), min(MOST_AT_ONCE, 1 + len(items) // (50 * count))
    pool = ProcessPoolExecutor(count, context, _start, (make,))
    try:
        share = environment(OMP_NUM_THREADS=str(max(1, thread_count() // count)))
        with share, one_thread_each(), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            batches = [pool.submit(_call_each, items[i : i + at_once]) for i in range(0, len(items), at_once)]
        for said, result in (outcome for batch in batches for outcome in batch.result()):
            for level, message in said:
                logging.getLogger("lsnet").log(level, "%s", message)
            yield result
    except BaseException as error:
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()
        if isinstance(error, BrokenProcessPool):
            raise LsnetError("a worker was ended, perhaps for lack of memory; try again with --jobs 1") from None
        raise
    finally:
        pool.shutdown()


def _call_each(items: Sequence[Any]) -> list[tuple[list[tuple[int, str]], Any]]:
    return [_call(item) for item in items]
