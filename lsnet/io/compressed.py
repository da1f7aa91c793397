"""Compressed audio, the sound of videos, and files that libsndfile refuses, through PyAV."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import av
import numpy as np

from lsnet.dsp.chunks import BLOCK
from lsnet.dsp.resample import resampled_blocks
from lsnet.io.base import LONGEST_GAP_S, OPUS_RATES, NotAudio, Reader, Slice
from lsnet.io.joined import conformed
from lsnet.io.tags import decoded
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

# Playlists, which FFmpeg also reads, can name other files and addresses. So only these are opened.
CONTAINERS = "wav,w64,aiff,caf,au,flac,ogg,mp3,aac,mov,matroska,amr,asf,avi,wv,ac3,mpegts"
NOT_TAGS = ("encoder", "duration", "major_brand", "minor_version", "compatible_brands", "handler_name", "vendor_id")
GAPLESS_TAG = "itunsmpb"
"""Apple's note of an encoder's delay and padding."""
SHORTEST_GAP_S = 0.015
"""Timestamps jitter by less."""
TAG_NAMES = {"track": "tracknumber"}
LENGTH_SLACK_S = 0.25
"""Encoders pad, so a stated length is off by this much at most."""
MOST_PADDING = 2048
KEEP_TAG_BYTES: dict[str, Any] = {"metadata_errors": "surrogateescape"} if av.__version__.startswith("18.") else {}
"""PyAV 18, the last for Python 3.11, fails on a tag that is not UTF-8 unless told. Later versions lack the option."""


def _samples(frame: Any) -> Array:
    values = frame.to_ndarray()
    values = values.T if frame.format.is_planar else values.reshape(frame.samples, -1)
    if values.dtype.kind == "f":
        return values.astype(np.float64)
    full_scale = 2.0 ** (8 * values.itemsize - 1)
    return values / full_scale - (values.dtype.kind == "u")


def _text(tag: str) -> str:
    return decoded(tag.encode(errors="surrogateescape"))


def _silence(like: Any, samples: int) -> Any:
    zeros = np.zeros((1, samples * like.layout.nb_channels), np.float32)
    frame = av.AudioFrame.from_ndarray(zeros, format="flt", layout=like.layout.name)
    frame.sample_rate = like.sample_rate
    return frame


class AvReader(Reader):
    """A reader that decodes with FFmpeg, through PyAV."""

    def __init__(self, path: Path, within: tuple[int, int | None] = (0, None), *, to_the_end: bool = False) -> None:
        """`to_the_end` reads a WAV file past the size in its header."""
        super().__init__(path)
        self._within, self._options = within, dict[str, str]()
        with Slice(path, *within) as file:
            if to_the_end and file.read(12).endswith(b"WAVE"):  # PyAV warns of an option that a format lacks
                self._options["ignore_length"] = "1"
        with self._opened() as container:
            if not container.streams.audio:
                raise NotAudio(f"{path}: has no audio track")
            tracks = len(container.streams.audio)
        first = self._first_frame(tracks)
        with self._opened() as container:
            stream = container.streams.audio[self._track]
            self.rate, self.channels = first.sample_rate, first.layout.nb_channels
            self.subtype = {"u8": "PCM_U8", "s16": "PCM_16"}.get(first.format.packed.name, "PCM_24")
            self._decoded_rate = self.rate
            if container.format.name == "ogg" and stream.codec_context.name == "opus":
                # Opus always decodes at 48 kHz, and its header remembers the rate that it was given.
                given = int.from_bytes(stream.codec_context.extradata[12:16], "little")
                self.rate, self.subtype = next((rate for rate in OPUS_RATES if rate >= given > 0), self.rate), "OPUS"
            texts = (stream.metadata | container.metadata).items()
            self._tags = {_text(key).lower(): _text(value) for key, value in texts}
            self._stated_s = self._stated_length_s(container)
            self._exact_length = self._length_without_padding(container)

    def _first_frame(self, tracks: int) -> Any:
        """Chooses the first track that can be decoded."""
        for track in range(tracks):
            self._track, self.problems = track, []
            with self._opened() as container:
                first = next(self._frames(container), None)
            if first is not None:
                if tracks > 1:
                    which = f"number {track + 1}, the first that can be decoded," if track else "the first"
                    self.report(f"has {tracks} audio tracks, and only {which} is read")
                return first
        raise LsnetError(f"{self.path}: damaged, or in an encoding that cannot be decoded")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        options = {"format_whitelist": CONTAINERS, "protocol_whitelist": "none", **self._options}
        try:
            with (
                Slice(self.path, *self._within) as file,
                av.open(file, "r", container_options=options, **KEEP_TAG_BYTES) as container,
            ):
                yield container
        except av.FFmpegError:
            raise LsnetError(f"{self.path}: damaged, or not an audio file") from None

    def _stated_length_s(self, container: Any) -> float:
        """0 where FFmpeg can only guess it from the bit rate."""
        stream, name = container.streams.audio[self._track], container.format.name.split(",")[0]
        if name == "mp3":
            with Slice(self.path, *self._within) as file:
                name = "tagged" if re.search(rb"\0(Xing|Info|VBRI)\0", file.read(1 << 20)) else name
        if name in ("tagged", "flac", "mov", "ogg", "wv", "caf") and stream.duration:
            return float(stream.duration * stream.time_base) if name != "ogg" or not stream.start_time else 0
        return (container.duration or 0) / av.time_base if name == "matroska" and len(container.streams) == 1 else 0

    def _length_without_padding(self, container: Any) -> int | None:
        """AAC comes in whole frames, and only an MP4 file's own length tells where the sound ends in the last."""
        if not container.format.name.startswith(("mov", "caf")) or not self._stated_s:
            return None
        gapless = re.fullmatch(
            r"\s*(?:[0-9A-F]{8} ){3}([0-9A-F]{16}).*", self._tags.get(GAPLESS_TAG, ""), re.IGNORECASE
        )
        return (gapless and int(gapless[1], 16)) or round(self._stated_s * self.rate)

    def _frames(self, container: Any) -> Iterator[Any]:
        """A packet that cannot be decoded is replaced by silence, so that what follows keeps its time."""
        stream, last, owed = container.streams.audio[self._track], None, 0
        if stream.codec_context is None:
            return
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    self.report("damaged, or joined from several files: what cannot be decoded is left silent")
                    frames, owed = [], owed + 1
                if like := frames[0] if frames else last:
                    yield from (_silence(like, like.samples) for _ in range(owed))
                    owed = 0
                for last in frames:
                    yield last
        except (av.FFmpegError, IndexError):
            self.report("damaged: the end cannot be decoded")

    def _in_time(self, frames: Iterator[Any]) -> Iterator[Any]:
        """With silence where the timestamps skip ahead, and stay ahead."""
        due_s, missing_s = None, 0.0
        pairs: Iterator[tuple[Any, Any]] = pairwise(chain(frames, [None]))
        for frame, following in pairs:
            length_s = frame.samples / frame.sample_rate
            if due_s is None:
                due_s = frame.time
            elif frame.time is not None:
                late_s = frame.time - due_s
                if following is not None and following.time is not None:
                    late_s = min(late_s, following.time - length_s - due_s)
                if late_s > LONGEST_GAP_S:
                    self.report(f"its timestamps jump by {late_s / 3600:.1f} hours, which is closed up")
                elif late_s > max(SHORTEST_GAP_S, length_s / 2):
                    missing_s, count = missing_s + late_s, round(late_s * frame.sample_rate)
                    yield from (_silence(frame, min(BLOCK, count - done)) for done in range(0, count, BLOCK))
                due_s += max(late_s, 0)
            yield frame
            due_s = None if due_s is None else due_s + length_s
        if missing_s:
            self.report(f"its timestamps show gaps of {missing_s:.2f} s in all, which are left silent")

    def tags(self) -> dict[str, str]:
        kept = {
            key: value
            for key, value in self._tags.items()
            if key not in (*NOT_TAGS, GAPLESS_TAG) and value not in ("", "und")
        }
        return {TAG_NAMES.get(key, key): value for key, value in kept.items()}

    def _without_padding(self, blocks: Iterator[Array]) -> Iterator[Array]:
        """What lies past the stated end is padding only if there is little of it."""
        left, beyond = self._exact_length, []
        for block in blocks:
            if left is not None:
                beyond.append(block[left:])
                block, left = block[:left], max(0, left - len(block))
                if sum(map(len, beyond)) > max(MOST_PADDING, LENGTH_SLACK_S * self.rate):
                    block, left = np.concatenate([block, *beyond]), None
                elif left:
                    beyond.clear()
            yield block

    def blocks(self) -> Iterator[Array]:
        held: list[Array] = []
        waiting = done = 0
        with self._opened() as container:
            frames = ((frame.sample_rate, _samples(frame)) for frame in self._in_time(self._frames(container)))
            blocks = resampled_blocks(conformed(self, self._decoded_rate, frames), self._decoded_rate, self.rate)
            for block in self._without_padding(blocks):
                held.append(block)
                waiting, done = waiting + len(block), done + len(block)
                if waiting >= BLOCK:
                    yield np.concatenate(held)
                    held, waiting = [], 0
        if waiting:
            yield np.concatenate(held)
        if done / self.rate < self._stated_s - LENGTH_SLACK_S:
            self.report(
                f"cut short: the header promises {self._stated_s:.2f} s, and {done / self.rate:.2f} s are there"
            )
