"""Uncompressed audio and sound Ogg files, through libsndfile."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import soundfile

from lsnet.dsp.chunks import BLOCK
from lsnet.io.base import Reader, Slice, native
from lsnet.io.containers import Span
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

SAMPLE_BYTES = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "ULAW", "ALAW"), 1),
    **{"PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8},
}
"""The kinds of sample that can be read without a header."""


class SndfileReader(Reader):
    """The file, or the one that lies within it at `within`. Raises `soundfile.LibsndfileError` if it is not known."""

    def __init__(self, path: Path, within: tuple[int, int | None] | None = None) -> None:
        super().__init__(path)
        self._within: tuple[int, int | None] | None = within
        self._raw: dict[str, Any] = {}
        with self._opened() as file:
            self.rate, self.channels, self._frames = file.samplerate, file.channels, file.frames
            self.subtype, self.format, self._endian = file.subtype, file.format, file.endian
            self._tags: dict[str, str] = file.copy_metadata()

    @contextmanager
    def _opened(self) -> Iterator[soundfile.SoundFile]:
        with ExitStack() as stack:
            # soundfile takes any name that ends in .raw for a file without a header.
            plain = self._within is None and self.path.suffix.lower() != ".raw"
            source = native(self.path) if plain else stack.enter_context(Slice(self.path, *self._within or ()))
            yield stack.enter_context(soundfile.SoundFile(source, **self._raw))

    def follow(self, span: Span) -> None:
        """Read the bytes of `span`, where the header points to others."""
        frames = (span.end - span.start) // (SAMPLE_BYTES[self.subtype] * self.channels)
        if frames != self._frames:
            self._within, self._frames = (span.start, span.end), frames
            endian = span.order.upper() if self._endian == "FILE" else self._endian
            self._raw = {"samplerate": self.rate, "channels": self.channels, "subtype": self.subtype}
            self._raw |= {"format": "RAW", "endian": endian}

    def count(self) -> int:
        return self._frames

    def tags(self) -> dict[str, str]:
        return self._tags

    def blocks(self) -> Iterator[Array]:
        done = 0
        try:
            with self._opened() as file:
                while len(block := file.read(BLOCK, always_2d=True)):
                    done += len(block)
                    yield block
        except soundfile.LibsndfileError as error:
            raise LsnetError(f"{self.path}: damaged at sample {done} ({error.error_string.rstrip('.')})") from None
        if done < self._frames:
            self.report(f"damaged: only {done} of its {self._frames} samples can be decoded")

    def stretch(self, start: int, end: int) -> Array | None:
        try:
            with self._opened() as file:
                if start := min(start, self._frames):
                    file.seek(start)
                return file.read(max(0, min(end, self._frames) - start), always_2d=True)
        except (soundfile.LibsndfileError, ValueError):  # some encodings cannot seek
            return None
