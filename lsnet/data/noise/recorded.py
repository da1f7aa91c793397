"""Stretches of noise drawn from audio files."""

import threading
from collections.abc import Sequence

import numpy as np
from cachetools import LRUCache, cached

from lsnet.io.sound_file import SoundFile
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

PIECE_S = 30
CACHE_BYTES = 256 << 20


@cached(LRUCache(CACHE_BYTES, lambda piece: piece.nbytes), lock=threading.Lock())
def _piece(file: SoundFile, index: int, rate: int) -> Array:
    return file.mono(index * PIECE_S, (index + 1) * PIECE_S, rate).astype(np.float32)


def draw(files: Sequence[SoundFile], length: int, rng: np.random.Generator, rate: int) -> Array:
    """A random stretch, looped if need be. Some files are mostly silence, and such stretches are drawn again."""
    for _ in range(1000):
        file = files[int(rng.integers(len(files)))]
        piece = _piece(file, int(rng.integers(max(1, file.frames // file.rate // PIECE_S))), rate)
        if len(piece):
            stretch = piece.take(rng.integers(len(piece)) + np.arange(length), mode="wrap")
            if stretch.std() > 0.3 * piece.std():
                return stretch.astype(np.float64)
    raise LsnetError(f"{files[0].path.parent}: the noise recordings are silent")
