"""Samples that wait on disk: for a slow method, or until the whole signal has been seen."""

import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np

from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

MEMORY_BYTES, BUFFER_BYTES = 16 << 20, 8 << 20
"""What a `Spool` and a `DiskBuffer` hold in memory."""
READ_SAMPLES = 1 << 16


class ScratchError(LsnetError):
    """A scratch file cannot be written. The message names its folder, and a command adds its input."""


@contextmanager
def _scratch_in(folder: Path | None) -> Iterator[None]:
    """Name the folder of a scratch file that cannot be written. None is the temporary folder."""
    try:
        yield
    except OSError as error:
        place = folder or f"the temporary folder {tempfile.tempdir or ''}, which TMPDIR sets"
        raise ScratchError(f"cannot write a scratch file in {place}: {error.strerror}") from None


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing tries again to write what a full disk has refused
        file.close()


class Spool:
    """First in, first out. Its files have no name, so nothing is left of them however the program ends."""

    def __init__(self) -> None:
        self._oldest: deque[Array] = deque()
        self._files: deque[IO[bytes]] = deque()
        self._newest: list[Array] = []
        self._newest_bytes = self._channels = 0

    def __del__(self) -> None:
        for file in self._files:
            _discard(file)

    def put(self, block: Array) -> None:
        """`block` is (samples, channels) of float64."""
        self._newest.append(block.copy())  # a live source may fill the same buffer again
        self._newest_bytes += block.nbytes
        self._channels = block.shape[1]
        if self._newest_bytes > MEMORY_BYTES:
            with _scratch_in(None):
                self._files.append(tempfile.TemporaryFile())  # noqa: SIM115 (it is closed once it has been read)
                self._files[-1].writelines(block.tobytes() for block in self._newest)
                self._files[-1].flush()
            self._newest, self._newest_bytes = [], 0

    def filled_by(self, blocks: Iterable[Array]) -> Iterator[Array]:
        """Passes the blocks on, and keeps a copy of each."""
        for block in blocks:
            self.put(block)
            yield block

    def _refill(self) -> bool:
        if self._files:
            with self._files.popleft() as file:
                file.seek(0)
                self._oldest.append(np.frombuffer(file.read()).reshape(-1, self._channels))
        else:
            self._oldest.extend(self._newest)
            self._newest, self._newest_bytes = [], 0
        return bool(self._oldest)

    def take(self, count: int) -> Array:
        """The oldest `count` samples, or as many as there are."""
        pieces: list[Array] = [np.zeros((0, self._channels))]
        while count and (self._oldest or self._refill()):
            block = self._oldest.popleft()
            if len(block) > count:
                self._oldest.appendleft(block[count:])
            pieces.append(block[:count])
            count -= len(pieces[-1])
        return np.concatenate(pieces)


def drained(blocks: Iterable[Array]) -> Iterator[Array]:
    """Yield the blocks once the last has come, so that their source has freed its memory before the next step."""
    spool = Spool()
    for block in blocks:
        spool.put(block)
    block = np.zeros(0)  # the last one may be a view of a whole chunk
    while len(block := spool.take(READ_SAMPLES)):
        yield block


class DiskBuffer:
    """A whole signal, which can be read again and again. A long one is kept in a file without a name."""

    def __init__(self, channels: int, folder: Path) -> None:
        with _scratch_in(folder):
            folder.mkdir(parents=True, exist_ok=True)
            self._file = tempfile.SpooledTemporaryFile(BUFFER_BYTES, dir=str(folder))  # noqa: SIM115
        self._folder, self._channels = folder, channels
        self.frames, self.peak = 0, 0.0

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            _discard(self._file)

    def extend(self, blocks: Iterable[Array]) -> None:
        for block in blocks:
            with _scratch_in(self._folder):
                self._file.write(np.ascontiguousarray(block, np.float64).tobytes())
                self._file.flush()
            self.frames += len(block)
            self.peak = max(self.peak, float(np.abs(block).max(initial=0)))

    def blocks(self) -> Iterator[Array]:
        self._file.seek(0)
        while piece := self._file.read(8 * READ_SAMPLES * self._channels):
            yield np.frombuffer(piece).reshape(-1, self._channels)
