"""Stretches of noise drawn from audio files."""

import threading
from collections.abc import Sequence

import numpy as np
from cachetools import LRUCache, cached

from lsnet.data.recordings import Recording
from lsnet.dsp.filters import band_limit
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

PIECE_S = 30
CACHE_BYTES = 256 << 20


@cached(LRUCache(CACHE_BYTES, lambda piece: piece.nbytes), lock=threading.Lock())
def _piece(recording: Recording, index: int, rate: int) -> Array:
    audio = recording.read(recording.source, index * PIECE_S, (index + 1) * PIECE_S, rate)
    return band_limit(audio, rate, recording.highpass_hz).astype(np.float32)


def draw(recordings: Sequence[Recording], length: int, rng: np.random.Generator, rate: int) -> Array:
    """A random stretch, looped if need be. Some files are mostly silence, and such stretches are drawn again."""
    for _ in range(1000):
        recording = recordings[int(rng.integers(len(recordings)))]
        piece = _piece(recording, int(rng.integers(max(1, int(recording.duration_s) // PIECE_S))), rate)
        if len(piece):
            stretch = piece.take(rng.integers(len(piece)) + np.arange(length), mode="wrap")
            if stretch.std() > 0.3 * piece.std():
                return stretch.astype(np.float64)
    raise LsnetError(f"noise.root: the recordings, such as {recordings[0].name}, are silent")
