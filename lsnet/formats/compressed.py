"""Compressed audio, the sound of videos, and files that libsndfile refuses, through PyAV."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from lsnet.audio.chunks import BLOCK
from lsnet.audio.resample import resampled_blocks
from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.formats.base import OPUS_RATES, NotAudio, Reader, Slice
from lsnet.formats.joined import conformed

# Playlists, which FFmpeg also reads, can name other files and addresses. So only these are opened.
CONTAINERS = "wav,w64,aiff,caf,au,flac,ogg,mp3,aac,mov,matroska,amr,asf,avi,wv,ac3,mpegts"
NOT_TAGS = ("encoder", "duration", "major_brand", "minor_version", "compatible_brands", "handler_name", "vendor_id")
TAG_NAMES = {"track": "tracknumber"}
LENGTH_SLACK_S = 0.25
"""Encoders pad, so a stated length is off by this much at most."""


def _samples(frame: Any) -> Array:
    values = frame.to_ndarray()
    values = values.T if frame.format.is_planar else values.reshape(frame.samples, -1)
    if values.dtype.kind == "f":
        return values.astype(np.float64)
    full_scale = 2.0 ** (8 * values.itemsize - 1)
    return values / full_scale - (values.dtype.kind == "u")


class AvReader(Reader):
    def __init__(self, path: Path, within: tuple[int, int | None] = (0, None), *, to_the_end: bool = False) -> None:
        """`to_the_end` reads a WAV file past the size in its header."""
        super().__init__(path)
        self._within, self._options = within, {"ignore_length": "1"} if to_the_end else {}
        with self._opened() as container:
            if not container.streams.audio:
                raise NotAudio(f"{path}: has no audio track")
            stream = container.streams.audio[0]
            first = next(self._frames(container), None)
            if first is None:
                raise LsnetError(f"{path}: damaged, or in an encoding that cannot be decoded")
            self.rate, self.channels = first.sample_rate, first.layout.nb_channels
            self.subtype = {"u8": "PCM_U8", "s16": "PCM_16"}.get(first.format.packed.name, "PCM_24")
            self._decoded_rate = self.rate
            if container.format.name == "ogg" and stream.codec_context.name == "opus":
                # Opus always decodes at 48 kHz, and its header remembers the rate that it was given.
                given = int.from_bytes(stream.codec_context.extradata[12:16], "little")
                self.rate, self.subtype = next((rate for rate in OPUS_RATES if rate >= given > 0), self.rate), "OPUS"
            self._tags = {key.lower(): value for key, value in (stream.metadata | container.metadata).items()}
            self._stated_s = self._stated_length_s(container)
            if (tracks := len(container.streams.audio)) > 1:
                self.report(f"has {tracks} audio tracks, and only the first is read")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        options = {"format_whitelist": CONTAINERS, "protocol_whitelist": "none", **self._options}
        try:
            with (
                Slice(self.path, *self._within) as file,
                av.open(file, "r", container_options=options, metadata_errors="replace") as container,
            ):
                yield container
        except av.FFmpegError:
            raise LsnetError(f"{self.path}: damaged, or not an audio file") from None

    def _stated_length_s(self, container: Any) -> float:
        """0 where FFmpeg can only guess it from the bit rate."""
        stream, name = container.streams.audio[0], container.format.name.split(",")[0]
        if name == "mp3":
            with Slice(self.path, *self._within) as file:
                name = "tagged" if re.search(rb"\0(Xing|Info|VBRI)\0", file.read(1 << 20)) else name
        if name in ("tagged", "flac", "mov", "ogg", "wv", "caf") and stream.duration:
            return float(stream.duration * stream.time_base) if name != "ogg" or not stream.start_time else 0
        return (container.duration or 0) / av.time_base if name == "matroska" and len(container.streams) == 1 else 0

    def _frames(self, container: Any) -> Iterator[Any]:
        """A packet that cannot be decoded is replaced by silence, so that what follows keeps its time."""
        stream, last = container.streams.audio[0], None
        if stream.codec_context is None:
            return
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    self.report("damaged, or joined from several files: what cannot be decoded is left silent")
                    frames = [self._silence(last)] if last is not None else []
                for last in frames:
                    yield last
        except (av.FFmpegError, IndexError):
            self.report("damaged: the end cannot be decoded")

    @staticmethod
    def _silence(like: Any) -> Any:
        zeros = np.zeros((1, like.samples * like.layout.nb_channels), np.float32)
        frame = av.AudioFrame.from_ndarray(zeros, format="flt", layout=like.layout.name)
        frame.sample_rate = like.sample_rate
        return frame

    def tags(self) -> dict[str, str]:
        kept = {key: value for key, value in self._tags.items() if key not in NOT_TAGS and value not in ("", "und")}
        return {TAG_NAMES.get(key, key): value for key, value in kept.items()}

    def blocks(self) -> Iterator[Array]:
        held: list[Array] = []
        waiting = done = 0
        with self._opened() as container:
            decoded = ((frame.sample_rate, _samples(frame)) for frame in self._frames(container))
            for block in resampled_blocks(conformed(self, self._decoded_rate, decoded), self._decoded_rate, self.rate):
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
