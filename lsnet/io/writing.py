"""Audio written in the format that a file's suffix names."""

import io
import itertools
import logging
import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
import soundfile

from lsnet.dsp.chunks import as_blocks
from lsnet.dsp.resample import resampled_blocks
from lsnet.io.base import OPUS_RATES
from lsnet.io.signals import full_scale_divisor
from lsnet.io.sndfile import SAMPLE_BYTES
from lsnet.io.tags import Undecoded
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import atomic_write

log = logging.getLogger(__name__)

BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
LARGEST_RIFF = (1 << 32) - (1 << 20)
"""Bytes of audio, which leave room for the header and tags."""
MPEG_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
SNDFILE_TAGS = ("title", "copyright", "artist", "comment", "date", "album", "license", "tracknumber", "genre")
TAGS_AS_BYTES = ("WAV", "WAVEX", "RF64", "AIFF")
"""The others demand UTF-8."""
AV_BITS_PER_SAMPLE = 3
AV_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0(side)", "5.1(side)", "6.1", "7.1")
FAINTEST_PEAK = 0.01
"""Measured values under this would lose much in whole numbers or a codec."""


class Source(Protocol):
    """What is known of the audio that is written."""

    rate: int
    channels: int
    subtype: str
    format: str | None
    peak: float | None
    """The peak of a file of measured values, whose level is not that of audio."""

    @property
    def frames(self) -> int: ...

    def tags(self) -> dict[str, str]: ...


class Format(NamedTuple):
    """An output format, and its limits."""

    name: str
    """libsndfile's."""
    codec: str | None = None
    rates: tuple[int, ...] = ()
    most_channels: int = 256
    by_av: tuple[str, str] | None = None
    """FFmpeg's container and encoder, which keep any tag."""


WAV, AIFF, VORBIS = Format("WAV"), Format("AIFF"), Format("OGG", "VORBIS", most_channels=255)
FORMATS = {
    ".wav": WAV,
    ".wave": WAV,
    ".rf64": Format("RF64"),
    ".w64": Format("W64"),
    ".aiff": AIFF,
    ".aif": AIFF,
    ".aifc": AIFF,
    ".caf": Format("CAF"),
    ".au": Format("AU"),
    ".flac": Format("FLAC", most_channels=8, by_av=("flac", "flac")),
    ".ogg": VORBIS,
    ".oga": VORBIS,
    ".opus": Format("OGG", "OPUS", OPUS_RATES, 255),
    ".mp3": Format("MP3", "MPEG_LAYER_III", MPEG_RATES, 2, ("mp3", "libmp3lame")),
    ".m4a": Format("M4A", "AAC", (*MPEG_RATES, 88200, 96000), 2, ("ipod", "aac")),
}


def _format_for(path: Path, source: Source) -> Format:
    wanted = FORMATS[path.suffix.lower()]
    if wanted == VORBIS and source.subtype == "OPUS":
        return FORMATS[".opus"]
    if wanted == VORBIS and source.rate > MPEG_RATES[-1] * 4:
        return VORBIS._replace(rates=(MPEG_RATES[-1] * 4,))
    return Format(source.format) if wanted == WAV and source.format in ("WAVEX", "RF64") else wanted


def _subtype_for(path: Path, container: Format, source: Source, as_float: bool) -> str:
    """The source's own kind of sample, or else the nearest that the format has."""
    if as_float and (container.codec or not soundfile.check_format(container.name, "FLOAT")):
        raise LsnetError(f"{path}: {container.name} files cannot hold float samples; leave --float out, or write WAV")
    if as_float or container.codec:
        return container.codec or "FLOAT"
    subtype = source.subtype
    nearest = "PCM_16" if SAMPLE_BYTES.get(subtype, 3) <= 2 or "ADPCM" in subtype or "GSM" in subtype else "PCM_24"
    return subtype if subtype in SAMPLE_BYTES and soundfile.check_format(container.name, subtype) else nearest


class _Quantiser:
    """Brings blocks to what the kind of sample can hold, and counts."""

    def __init__(self, subtype: str) -> None:
        self._subtype, self.written, self.clipped = subtype, 0, 0

    def __call__(self, blocks: Iterable[Array]) -> Iterator[Array]:
        for block in (piece for whole in blocks for piece in as_blocks(whole)):  # large writes overflow libvorbis
            if self._subtype not in ("FLOAT", "DOUBLE"):
                self.clipped += int(np.count_nonzero(np.abs(block) > 1))
                block = np.clip(block, -1, 1)
            if self._subtype in BITS:  # libsndfile would round down, which biases quiet recordings
                steps = 2.0 ** (BITS[self._subtype] - 1)
                block = np.round(block * steps).clip(max=steps - 1) / steps
            self.written += len(block)
            yield block


def _plain(text: str) -> str:
    """A tag as Unicode, even if its encoding was a guess."""
    return "".join(list(text))


class _EncodersFile(io.FileIO):
    """A new file for an encoder to write. Encoders lose the system's errors, so the first is raised on closing."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return len(data)

    def until_failure(self, blocks: Iterable[Array]) -> Iterator[Array]:
        return itertools.takewhile(lambda _: not self.error, blocks)

    def __exit__(self, *failure: Any) -> None:
        self.close()
        if self.error:
            raise self.error


def _by_sndfile(
    target: _EncodersFile, blocks: Iterable[Array], name: str, subtype: str, rate: int, source: Source
) -> str | None:
    """Write through libsndfile, and give its reason if it refuses."""
    tags = source.tags()
    try:
        with soundfile.SoundFile(target, "w", rate, source.channels, subtype, format=name) as file:
            for key in (key for key in SNDFILE_TAGS if key in tags):
                with suppress(soundfile.LibsndfileError, UnicodeError):  # not every format has every tag
                    setattr(file, key, tags[key] if name in TAGS_AS_BYTES else _plain(tags[key]))
            # Ctrl-C reaches only the main thread, where libsndfile's callbacks into Python would swallow it.
            with ThreadPoolExecutor(1) as encoder:
                for block in blocks:
                    encoder.submit(file.write, block).result()
    except (soundfile.LibsndfileError, AssertionError) as error:
        return getattr(error, "error_string", "the encoder stopped")
    return None


def _with_whole_delay(packets: list[Any]) -> list[Any]:
    """The MP3 muxer reads the encoder's delay from one packet, but PyAV 19's encoder spreads it over two short ones."""
    for packet in packets:
        if packet.pts < 0 and packet.has_sidedata("skip_samples"):
            skipped = packet.get_sidedata("skip_samples")
            skipped.update((-packet.pts).to_bytes(4, "little") + bytes(skipped)[4:])
            packet.set_sidedata(skipped)
    return packets


def _by_av(
    target: _EncodersFile, blocks: Iterable[Array], container: Format, subtype: str, rate: int, source: Source
) -> None:
    import av

    assert container.by_av
    layout = AV_LAYOUTS[source.channels - 1]
    with av.open(target, "w", format=container.by_av[0]) as output:
        output.metadata.update({"track" if k == "tracknumber" else k: _plain(v) for k, v in source.tags().items()})
        stream = output.add_stream(container.by_av[1], rate=rate, layout=layout)
        assert isinstance(stream, av.AudioStream)
        if container.codec:
            stream.codec_context.bit_rate = min(AV_BITS_PER_SAMPLE * rate, 128_000) * source.channels
        else:
            stream.codec_context.format = av.AudioFormat("s32" if subtype == "PCM_24" else "s16")
        position, prepared = 0, _with_whole_delay if container.name == "MP3" else list
        for block in blocks:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block).reshape(1, -1), "dbl", layout)
            frame.sample_rate, frame.pts, position = rate, position, position + len(block)
            output.mux(prepared(stream.encode(frame)))
        output.mux(prepared(stream.encode(None)))


def _at_audio_level(path: Path, peak: float, subtype: str, blocks: Iterable[Array]) -> Iterable[Array]:
    if peak <= 1 and (peak == 0 or peak >= FAINTEST_PEAK or subtype == "FLOAT"):
        return blocks
    divisor = full_scale_divisor(peak)
    log.warning("%s: the values reach %g, so they are divided by %g to suit full scale", path, peak, divisor)
    return (block / divisor for block in blocks)


def largest_sample(path: Path, source: Source, *, as_float: bool) -> float:
    """The largest value that `write_audio` takes without clipping it."""
    if path.suffix.lower() not in FORMATS:
        return math.inf
    if _subtype_for(path, _format_for(path, source), source, as_float) in ("FLOAT", "DOUBLE"):
        return math.inf
    return full_scale_divisor(source.peak) if source.peak is not None and source.peak > 1 else 1.0


def is_lossy(path: Path) -> bool:
    """Whether the format that a suffix names changes the samples."""
    return path.suffix.lower() in FORMATS and FORMATS[path.suffix.lower()].codec is not None


def write_audio(
    path: Path,
    source: Source,
    blocks: Iterable[Array],
    *,
    as_float: bool = False,
    check: Callable[[Path], None] | None = None,
) -> None:
    """Write `blocks` with the source's rate, channels, kind of sample and tags, as far as the format has them.

    `check` is given the finished file before that gets its name. If it raises an exception, nothing is written.
    """
    container = _format_for(path, source)
    subtype, rate, name = _subtype_for(path, container, source, as_float), source.rate, container.name
    if source.channels > container.most_channels:
        raise LsnetError(f"{path}: {name} holds {container.most_channels} channels, not {source.channels}; write WAV")
    if source.frames * source.channels * SAMPLE_BYTES.get(subtype, 0) > LARGEST_RIFF:
        if name == "AIFF":
            raise LsnetError(f"{path}: AIFF files end at 4 GiB, and this audio is larger; write WAV")
        name = "RF64" if name.startswith("WAV") else name
    if container.rates and rate not in container.rates:
        rate = next((offered for offered in container.rates if offered > rate), container.rates[-1])
        blocks = resampled_blocks(blocks, source.rate, rate)
    if source.peak is not None:
        blocks = _at_audio_level(path, source.peak, subtype, blocks)
    quantised = _Quantiser(subtype)
    with atomic_write(path) as temporary:
        with _EncodersFile(temporary) as file:
            samples, failure = file.until_failure(quantised(blocks)), None
            if container.by_av and (name == "M4A" or (source.frames and source.tags())):
                _by_av(file, samples, container, subtype, rate, source)
            else:
                failure = _by_sndfile(file, samples, name, subtype, rate, source)
        if failure:
            what = f"{name} with {source.channels} channel(s) of {subtype} at {rate} Hz"
            raise LsnetError(f"{path}: cannot write {what}: {failure}")
        if check and quantised.written:
            check(temporary)
    if rate != source.rate:
        log.warning("%s: this format has no rate of %d Hz, so it is written at %d Hz", path, source.rate, rate)
    unknown = [key for key, text in source.tags().items() if isinstance(text, Undecoded)]
    if unknown and name not in TAGS_AS_BYTES:
        log.warning("%s: the encoding of its %s is unknown, so it may read wrongly; WAV keeps it", path, unknown[0])
    if quantised.clipped:
        cure = "--float" if not container.codec and soundfile.check_format(name, "FLOAT") else "WAV with --float"
        log.warning("%s: %d samples exceed full scale and were clipped; %s keeps them", path, quantised.clipped, cure)
