"""Arrays cached on disk by content and settings, shared safely by parallel jobs."""

import functools
import logging
import os
import zipfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock
from platformdirs import user_cache_path

from lsnet.core.errors import LsnetError
from lsnet.core.files import written_aside
from lsnet.core.seeding import digest
from lsnet.core.settings import PACKAGE

log = logging.getLogger(__name__)

Arrays = dict[str, np.ndarray]
COMPUTING_LAYERS = (
    "audio",
    "formats",
    "features",
    "data",
    "networks",
    "denoisers",
    "artifacts",
    "evaluation",
    "weights",
)


def cache_folder() -> Path:
    return Path(os.environ.get("LSNET_CACHE") or user_cache_path("lsnet"))


@functools.cache
def _code_digest() -> str:
    """Part of every key, so that editing a method never serves its old results."""
    paths = sorted(path for layer in COMPUTING_LAYERS for path in (PACKAGE / layer).rglob("*"))
    return digest(*(path.read_bytes() for path in paths if path.is_file() and "__pycache__" not in path.parts))


def cached(kind: str, key: str, compute: Callable[[], Arrays]) -> Arrays:
    """The stored arrays for `key`, or `compute()`. A second job with the same key waits for the first.

    The cache only saves time: a damaged entry is computed again, and an unwritable folder is passed over.
    """
    path = cache_folder() / kind / f"{digest(key, _code_digest())}.npz"
    with ExitStack() as stack:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock")))
        if os.path.isfile(path):
            try:
                with path.open("rb") as file, np.load(file) as stored:
                    return dict(stored)
            except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile):
                log.warning("%s: the cache entry is damaged; computing it again", path)
        arrays = compute()
        try:
            with written_aside(path) as aside, aside.open("wb") as output:
                np.savez(output, allow_pickle=False, **arrays)
        except LsnetError as error:
            log.warning("%s; going on without the cache", error)
        return arrays
