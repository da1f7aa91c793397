"""What every reader offers, and what they share."""

import io
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

OPUS_RATES = (8000, 12000, 16000, 24000, 48000)
LONGEST_GAP_S = 3600
"""A longer jump in a file's times is more likely damage than a pause, and is closed up with a warning."""


class NotAudio(LsnetError):
    """A sound file, video or data set that holds no recording. In a folder it is passed over."""


class Reader(ABC):
    """One stream of audio. Whatever is amiss but leaves it playable goes into `problems`."""

    rate: int
    channels: int
    subtype: str
    """libsndfile's name for the kind of sample that loses nothing when the audio is written again."""
    names: Sequence[str] = ()
    """The channels' names, where the file has them."""
    peak: float | None = None
    """The peak of a file of measured values, whose level is not that of audio."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problems: list[str] = []

    @abstractmethod
    def blocks(self) -> Iterator[Array]:
        """All of the audio, as (samples, channels) blocks of float64."""

    def count(self) -> int:
        """How many samples `blocks` gives."""
        return sum(map(len, self.blocks()))

    def stretch(self, start: int, end: int) -> Array | None:
        """The samples from `start` to `end`, if they can be had exactly without decoding the earlier ones."""
        return None

    def tags(self) -> dict[str, str]:
        return {}

    def report(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)


class Slice(io.RawIOBase):
    """The bytes of a file from `start` to `end`, as a file of their own."""

    def __init__(self, path: Path, start: int = 0, end: int | None = None) -> None:
        self._file, self._start = path.open("rb"), start
        self._size, self._position = (path.stat().st_size if end is None else end) - start, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        self._file.seek(self._start + self._position)
        count = self._file.readinto(memoryview(buffer)[: self._size - self._position])
        self._position += count
        return count

    def close(self) -> None:
        self._file.close()
        super().close()


def native(path: Path) -> str | bytes:
    """A path for libsndfile. On Windows it reads bytes as ANSI, and elsewhere a name need not be valid text."""
    return os.fsencode(path) if os.name == "posix" else str(path)
