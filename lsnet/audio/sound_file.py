"""Audio files, read and written in blocks."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from lsnet.audio.arrays import check_rate
from lsnet.audio.chunks import BLOCK, as_blocks
from lsnet.audio.resample import resample
from lsnet.core.constants import MAX_CHANNELS, MAX_DURATION_S, RATE, Array
from lsnet.core.errors import LsnetError
from lsnet.core.files import written_aside

log = logging.getLogger(__name__)

AUDIO_SUFFIXES = frozenset({".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc"})
BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
UNKNOWN_SIZE = 0x7FFF0000
"""Recorders that stream to a pipe write a size of about this, or more, in place of the real one."""
UNKNOWN_FRAMES = 1 << 62


@contextmanager
def _opened(path: Path) -> Iterator[soundfile.SoundFile]:
    try:
        with soundfile.SoundFile(os.fsencode(path) if os.name == "posix" else path) as file:
            yield file
    except soundfile.LibsndfileError as error:
        if not os.access(path, os.R_OK):
            raise LsnetError(f"{path}: {'permission denied' if path.exists() else 'no such file'}") from None
        raise LsnetError(f"{path}: damaged, or not an audio file ({error.error_string.rstrip('.')})") from None


class SoundFile:
    """An audio file whose header has been checked against its contents and the limits."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with _opened(path) as file:
            self.rate = check_rate(file.samplerate, f"{path}: the sample rate")
            self.channels: int = file.channels
            self.frames: int = file.frames
            self._format, self._subtype, self._endian = file.format, file.subtype, file.endian
            self._check_length(file.extra_info)
        if self.channels > MAX_CHANNELS:
            raise LsnetError(f"{path}: {self.channels} channels are more than the limit of {MAX_CHANNELS}")
        if self.frames > MAX_DURATION_S * self.rate:
            raise LsnetError(f"{path}: longer than the limit of {MAX_DURATION_S // 3600} hours")

    def _check_length(self, parser_log: str) -> None:
        """libsndfile shortens a cut file without a word, and tells only its log."""
        sizes = re.search(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", parser_log)
        if sizes and int(sizes[2]) + 1 < int(sizes[1]) < UNKNOWN_SIZE:
            raise LsnetError(f"{self.path}: truncated: the header promises {sizes[1]} bytes of audio, not {sizes[2]}")
        if self.frames >= UNKNOWN_FRAMES or "lacks an end-of-stream bit" in parser_log:
            raise LsnetError(f"{self.path}: truncated, or its header gives no length")
        width = BITS.get(self._subtype, 32) // 8
        unread = self.path.stat().st_size - self.frames * self.channels * width
        if self._format.startswith("WAV") and unread > 1024 and not self._ends_in_chunks(width):
            raise LsnetError(f"{self.path}: the header gives a wrong length: {unread} more bytes follow the audio")

    def _ends_in_chunks(self, width: int) -> bool:
        """Whether what follows the data chunk of a WAV file is another chunk or a tag, and not more samples."""
        with self.path.open("rb") as file:
            order = "little" if file.read(12).startswith(b"RIFF") else "big"
            while len(head := file.read(8)) == 8:
                size = int.from_bytes(head[4:], "little" if order == "little" else "big")
                if head[:4] == b"data" and size < self.frames * self.channels * width // 8:
                    return True  # libsndfile has seen through the header and reads to the end
                file.seek(size + size % 2, os.SEEK_CUR)
                if head[:4] == b"data":
                    rest = file.read(1024)
                    return len(rest) < 1024 or re.match(rb"\x00?(ID3|TAG|[\w ]{4})", rest) is not None
        return True

    def blocks(self) -> Iterator[Array]:
        """The whole file as (samples, channels) blocks."""
        done = 0
        with _opened(self.path) as file:
            while len(block := file.read(BLOCK, always_2d=True)):
                done += len(block)
                yield self._finite(block)
        # An MP3 file without a length tag has only an estimate in its header.
        if done < self.frames * (0.9 if self._format == "MP3" else 1):
            raise LsnetError(f"{self.path}: truncated: the header promises {self.frames} samples, not {done}")

    def mono(self, start_s: float = 0, end_s: float | None = None) -> Array:
        """A stretch of the file, mixed to one channel, at the working rate."""
        start = min(round(start_s * self.rate), self.frames)
        with _opened(self.path) as file:
            if start:
                file.seek(start)
            count = (self.frames if end_s is None else round(end_s * self.rate)) - start
            block = file.read(count, always_2d=True)
        return resample(self._finite(block).mean(axis=1), self.rate, RATE)

    def _finite(self, block: Array) -> Array:
        if not np.isfinite(block).all():
            raise LsnetError(f"{self.path}: holds NaN or infinite samples")
        return block

    def write_like(self, path: Path, blocks: Iterable[Array], *, as_float: bool = False) -> None:
        """Write `blocks` with this file's format, rate and channels, and warn if any sample clips."""
        subtype = "FLOAT" if as_float else self._subtype
        if not soundfile.check_format(self._format, subtype, self._endian):
            raise LsnetError(f"{path}: {self._format} files cannot be written with {subtype} samples")
        written = clipped = 0
        with written_aside(path) as aside:
            try:
                with (
                    aside.open("wb") as raw,
                    soundfile.SoundFile(
                        raw.fileno(), "w", self.rate, self.channels, subtype, self._endian, self._format, closefd=False
                    ) as file,
                ):
                    # libvorbis overflows its stack on very large writes.
                    for block in (piece for whole in blocks for piece in as_blocks(whole)):
                        if subtype not in ("FLOAT", "DOUBLE"):
                            clipped += int(np.count_nonzero(np.abs(block) > 1))
                            block = np.clip(block, -1, 1)
                        if subtype in BITS:  # libsndfile would round down, which biases quiet recordings
                            steps = 2.0 ** (BITS[subtype] - 1)
                            block = np.round(block * steps) / steps
                        file.write(block)
                        written += len(block)
                # Encoders buffer their output and lose the error of a full disk.
                complete = not written or written <= soundfile.info(os.fsencode(aside)).frames < UNKNOWN_FRAMES
            except (soundfile.LibsndfileError, AssertionError) as error:
                raise LsnetError(f"{path}: cannot write; is the disk full? ({error})") from None
            if not complete:
                raise LsnetError(f"{path}: cannot write; is the disk full?")
        if clipped:
            log.warning("%s: %d samples exceed full scale and were clipped; --float keeps them", path, clipped)
