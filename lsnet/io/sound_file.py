"""Any file of audio, opened by its content. All that it holds comes out, or the user is told."""

import functools
import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile
from cachetools import LRUCache, cached

from lsnet.dsp.arrays import check_rate
from lsnet.dsp.resample import resample, resampled_blocks
from lsnet.io.base import NotAudio, Reader
from lsnet.io.containers import find_span, flac_starts, ogg_links
from lsnet.io.edf import read_edf
from lsnet.io.joined import Joined
from lsnet.io.matlab import read_matlab
from lsnet.io.signals import Reading, named
from lsnet.io.sndfile import SAMPLE_BYTES, SndfileReader
from lsnet.io.sniffing import find_start
from lsnet.io.tags import chunk_tags
from lsnet.io.wfdb_records import header_of, read_wfdb
from lsnet.utils.constants import MAX_CHANNELS, MAX_DURATION_S, RATE, Array
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

DECODED_BYTES = 512 << 20
CANCELLING = 0.1
"""Channels whose mean keeps less than this share of their power are of opposite polarity."""
ALIKE = 1e-3
"""Channels that differ by less than this share of their power are copies."""


class Chosen(Reader):
    """A reader of the chosen channels of another."""

    def __init__(self, whole: Reader, wanted: Sequence[str]) -> None:
        super().__init__(whole.path)
        self._whole, self._places = whole, named([""] * whole.channels, wanted, whole.path)
        self.rate, self.channels, self.subtype = whole.rate, len(self._places), whole.subtype
        self.problems = whole.problems

    def blocks(self) -> Iterator[Array]:
        return (block[:, self._places] for block in self._whole.blocks())

    def count(self) -> int:
        return self._whole.count()

    def tags(self) -> dict[str, str]:
        return self._whole.tags()


def _by_av(path: Path, within: tuple[int, int | None] = (0, None), *, to_the_end: bool = False) -> Reader:
    from lsnet.io.compressed import AvReader  # FFmpeg takes a while to load, and most files are WAV

    return AvReader(path, within, to_the_end=to_the_end)


def _chunked(path: Path, origin: int) -> list[Reader]:
    parts: list[Reader] = []
    span = find_span(path, origin)
    while span:
        within, reader = (span.origin, span.following), None
        with suppress(soundfile.LibsndfileError, UnicodeError):
            known = SndfileReader(path, None if within == (0, None) else within)
            if known.subtype in SAMPLE_BYTES:
                known.follow(span)
            if known.subtype in SAMPLE_BYTES or (span.as_declared and "MPEG" not in known.subtype):
                reader = known
        parts.append(reader or _by_av(path, within, to_the_end=not span.as_declared))
        if span.problem:
            parts[-1].problems = [span.problem]
        span = find_span(path, span.following) if span.following else None
    return parts or [_by_av(path, (origin, None))]


def _ogg(path: Path) -> list[Reader]:
    parts: list[Reader] = []
    for start, end, whole in (links := ogg_links(path)):
        reader = None
        with suppress(soundfile.LibsndfileError, UnicodeError):
            reader = SndfileReader(path, (start, end) if len(links) > 1 else None) if whole else None
        parts.append(reader or _by_av(path, (start, end)))
        if not whole:
            parts[-1].report("cut short or damaged, or its recorder did not mark the end")
    return parts


def _flac(path: Path) -> list[Reader]:
    starts = flac_starts(path) or [0]
    return [_by_av(path, within) for within in zip(starts, [*starts[1:], None], strict=True)]


def _by_any_library(path: Path, kind: str | None) -> Reader:
    try:
        return _by_av(path)
    except LsnetError:
        with suppress(soundfile.LibsndfileError, UnicodeError):  # NIST, VOC and other old formats
            if (reader := SndfileReader(path)).format not in ("MAT4", "MAT5") and (kind or reader.format != "MP3"):
                return reader
        raise


def _open_audio(path: Path, kind: str | None, origin: int) -> Reader:
    if kind == "chunked":
        parts = _chunked(path, origin)
    elif kind in ("ogg", "flac"):
        parts = _ogg(path) if kind == "ogg" else _flac(path)
    elif kind is None and path.suffix.lower() in (".raw", ".pcm", ".bin", ".dat"):
        raise LsnetError(f"{path}: raw samples need a header that gives their rate and type; convert the file to WAV")
    else:
        parts = [_by_any_library(path, kind)]
    return parts[0] if len(parts) == 1 else Joined(parts)


def _open(path: Path, kind: str | None, origin: int, reading: Reading) -> Reader:
    suffix = path.suffix.lower()
    if suffix == ".hea" and kind is None:
        return read_wfdb(path, reading.signals)
    if suffix in (".dat", ".mat") and (header := header_of(path)):
        return read_wfdb(header, reading.signals)
    if kind == "matlab" or (kind is None and suffix == ".mat"):
        return read_matlab(path, reading)
    if kind == "edf" or (kind is None and suffix in (".edf", ".bdf")):
        return read_edf(path, reading.signals)
    whole = _open_audio(path, kind, origin)
    return Chosen(whole, reading.signals) if reading.signals else whole


class SoundFile:
    """A file of audio in any readable format, decoded on demand."""

    def __init__(self, path: Path, reading: Reading = Reading()) -> None:  # noqa: B008
        self.path, self._warned = path, False
        try:
            self._kind, self._origin = find_start(path)
            self._reader = _open(path, self._kind, self._origin, reading)
        except OSError as error:
            raise LsnetError(f"{path}: {str(error.strerror or error).lower()}") from None
        self.rate = check_rate(self._reader.rate, f"{path}: the sample rate")
        self.channels, self.subtype, self.peak = self._reader.channels, self._reader.subtype, self._reader.peak
        self.format: str | None = getattr(self._reader, "format", None)
        if self.channels > MAX_CHANNELS:
            raise LsnetError(f"{path}: {self.channels} channels are more than the limit of {MAX_CHANNELS}")

    @functools.cached_property
    def frames(self) -> int:
        """Counted, where no header can be trusted for it."""
        count = self._reader.count()
        if count > MAX_DURATION_S * self.rate:
            raise LsnetError(f"{self.path}: longer than the limit of {MAX_DURATION_S // 3600} hours")
        if not count and self._reader.problems:
            raise LsnetError(f"{self.path}: holds no audio; {self._reader.problems[0]}")
        self._warn()
        return count

    def _warn(self) -> None:
        if self._reader.problems and not self._warned:
            self._warned = True
            log.warning("%s: %s", self.path, "; ".join(self._reader.problems))

    def tags(self) -> dict[str, str]:
        tags = dict(self._reader.tags())
        if self._kind == "chunked":
            tags |= chunk_tags(self.path, self._origin)
        if self.format == "OGG":  # libsndfile knows ten names, and Ogg allows any
            with suppress(LsnetError):
                tags |= _by_av(self.path).tags()
        return {key: value for key, value in tags.items() if key != "software"}

    def blocks(self) -> Iterator[Array]:
        """The whole file as (samples, channels) blocks."""
        yield from map(self._finite, self._reader.blocks())
        self._warn()

    def _finite(self, block: Array) -> Array:
        if not np.isfinite(block).all():
            raise LsnetError(f"{self.path}: holds NaN or infinite samples")
        return block

    @functools.cached_property
    def _cancels(self) -> bool:
        opening = next((block - block.mean(axis=0) for block in self.blocks() if np.ptp(block, axis=0).any()), None)
        if opening is None or np.mean(opening.mean(axis=1) ** 2) >= CANCELLING * np.mean(opening**2) / self.channels:
            if self._reader.names:
                log.warning("%s: %s are mixed; data.signals chooses one", self.path, ", ".join(self._reader.names))
            return False
        log.warning("%s: its channels cancel when they are mixed, so the first is used alone", self.path)
        return True

    def channels_differ(self) -> bool:
        """Whether mixing them loses anything."""
        if self.channels == 1:
            return False
        apart = whole = 0.0
        for block in self.blocks():
            apart, whole = apart + np.square(block - block[:, :1]).sum(), whole + np.square(block).sum()
        return bool(apart > ALIKE * whole)

    def _mixed(self, block: Array) -> Array:
        return block[:, 0] if self.channels == 1 or self._cancels else block.mean(axis=1)

    @cached(LRUCache(DECODED_BYTES, lambda audio: audio.nbytes), lock=threading.Lock())
    def _decoded(self, rate: int) -> Array:
        blocks = resampled_blocks((self._mixed(block)[:, None] for block in self.blocks()), self.rate, rate)
        return np.concatenate([np.zeros(0), *(block[:, 0] for block in blocks)], dtype=np.float32)

    def mono(self, start_s: float = 0, end_s: float | None = None, rate: int = RATE) -> Array:
        """A stretch of the file, mixed to one channel, at `rate`."""
        end = self.frames if end_s is None else round(end_s * self.rate)
        if (block := self._reader.stretch(round(start_s * self.rate), end)) is not None:
            return resample(self._mixed(self._finite(block)), self.rate, rate)
        return self._decoded(rate)[round(start_s * rate) : None if end_s is None else round(end_s * rate)].astype(float)


def open_all(paths: Iterable[Path], signals: tuple[str, ...] = ()) -> list[SoundFile]:
    """A file that holds no recording, such as a silent video, is named and left out."""
    sounds = []
    for path in paths:
        try:
            sounds.append(SoundFile(path, Reading(signals=signals)))
        except NotAudio as error:
            log.warning("%s; it is left out", str(error).partition("; give")[0])
    return sounds
