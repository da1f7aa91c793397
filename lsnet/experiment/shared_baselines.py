"""The jobs of a sweep score the same baselines, which one of them logs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def first_to_log(shared: Path, key: str) -> Iterator[bool]:
    """True for the one job, of all that share the folder, that is to log `key`. A job that fails gives up its turn."""
    marker = shared / ".logged" / key
    marker.parent.mkdir(parents=True, exist_ok=True)
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        yield False
        return
    try:
        yield True
    except BaseException:
        marker.unlink()
        raise
