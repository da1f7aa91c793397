"""Arrays cached on disk by content and settings, shared safely by parallel jobs.

joblib's `Memory` is not used: it stores pickles, which run code when they are read, and two jobs that need one entry
both compute it.
"""

import functools
import logging
import math
import os
import zipfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib import metadata
from pathlib import Path

import numpy as np
from filelock import FileLock
from platformdirs import user_cache_path

from lsnet.utils.config import PACKAGE
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import atomic_write
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)

Arrays = dict[str, np.ndarray]
LIBRARIES = (
    *("numpy", "scipy", "soxr", "soundfile", "av", "PyWavelets", "EMD-signal", "numba"),
    *("noisereduce", "scikit-learn", "torch", "torchaudio", "lightning", "onnxruntime"),
)
"""All whose version can change a score or a fit."""
DEFAULT_MB = 2048
UNCHECKED_SHARE = 0.01
"""The cache's size is checked at a process's first write, and again once it has written this share of the bound."""

_unchecked = math.inf


def cache_folder() -> Path:
    """`LSNET_CACHE`, or the user's cache folder."""
    return Path(os.environ.get("LSNET_CACHE") or user_cache_path("lsnet"))


@functools.cache
def _code_digest() -> str:
    """Part of every key, so that editing a method never serves its old results."""
    paths = sorted(PACKAGE.rglob("*"))
    contents = (path.read_bytes() for path in paths if path.is_file() and "__pycache__" not in path.parts)
    versions = sorted((d.name, d.version) for name in LIBRARIES for d in metadata.distributions(name=name))
    return digest(*contents, versions)


def _prune_after(written: int) -> None:
    """Delete the entries that were used longest ago, until the cache is within its bound."""
    global _unchecked
    limit = os.environ.get("LSNET_CACHE_MB", "")
    room, _unchecked = (int(limit) if limit.isdigit() else DEFAULT_MB) << 20, _unchecked + written
    if _unchecked < room * UNCHECKED_SHARE:
        return
    _unchecked = 0
    entries = []
    for path in cache_folder().glob(f"*/{'[0-9a-f]' * 32}.npz"):
        with suppress(OSError):  # another job may be pruning too
            entries.append((path.stat().st_mtime_ns, path.stat().st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        if (room := room - size) < 0:
            with suppress(OSError):
                path.unlink()
                path.with_suffix(".lock").unlink()


def cached(kind: str, key: str | None, compute: Callable[[], Arrays]) -> Arrays:
    """The stored arrays for `key`, or `compute()`. A second job with the same key waits for the first.

    The cache only saves time: a damaged entry is computed again, and an unwritable folder is passed over.
    Without a key, as for a user's own code, nothing is stored.
    """
    if key is None:
        return compute()
    path = cache_folder() / kind / f"{digest(key, _code_digest())}.npz"
    with ExitStack() as stack:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock")))
        if os.path.isfile(path):
            try:
                with path.open("rb") as file, np.load(file) as stored:
                    arrays = dict(stored)
                with suppress(OSError):
                    path.touch()
                return arrays
            except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile):
                log.warning("%s: the cache entry is damaged; computing it again", path)
        arrays = compute()
        try:
            with atomic_write(path) as temporary, temporary.open("wb") as output:
                np.savez(output, allow_pickle=False, **arrays)
        except LsnetError as error:
            log.warning("%s; going on without the cache", error)
        _prune_after(sum(array.nbytes for array in arrays.values()))
        return arrays
