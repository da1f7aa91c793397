"""Raw 16-bit samples from a pipe, behind which a WAV header may stand."""

import re
import struct
from collections.abc import Iterator
from io import BufferedIOBase

from lsnet.io.containers import UNKNOWN_SIZE
from lsnet.utils.errors import LsnetError

MOST_BYTES = 1 << 16
WAVE = re.compile(rb"(RIFF|RF64|BW64)....WAVE", re.DOTALL)
OTHER_FILE = re.compile(
    rb"RIFX|FORM|riff\x2e|caff\x00|\.snd|OggS|fLaC|ID3[\x02-\x04]|\x1aE\xdf\xa3|....ftyp", re.DOTALL
)
WHOLE_NUMBERS = (1, 0xFFFE)


def _check_format(body: bytes, rate: int, channels: int) -> None:
    kind, its_channels, its_rate, _, _, bits = struct.unpack("<HHIIHH", body.ljust(16, b"\0")[:16])
    if kind not in WHOLE_NUMBERS or bits != 16:
        raise LsnetError("standard input: a WAV file that is not 16-bit PCM; use `lsnet denoise --model live`")
    if (its_rate, its_channels) != (rate, channels):
        raise LsnetError(f"standard input: its WAV header asks for --rate {its_rate} --channels {its_channels}")


def _skip_header(pipe: BufferedIOBase, rate: int, channels: int) -> int | None:
    """Gives the size of the audio, if the header knows it."""
    while len(head := pipe.read(8)) == 8:
        size = int.from_bytes(head[4:], "little")
        if head.startswith(b"data"):
            return size if 0 < size < UNKNOWN_SIZE else None
        body = pipe.read(size + size % 2) if size < UNKNOWN_SIZE else b""
        if head.startswith(b"fmt "):
            _check_format(body, rate, channels)
    raise LsnetError("standard input: ends within its WAV header")


def piped_bytes(pipe: BufferedIOBase, rate: int, channels: int) -> Iterator[bytes]:
    """The samples' bytes, as soon as they arrive."""
    opening, left = pipe.read(12), None
    if OTHER_FILE.match(opening):
        raise LsnetError("standard input: an audio file, and not raw samples; use `lsnet denoise --model live`")
    if WAVE.match(opening):
        left = _skip_header(pipe, rate, channels)
    else:
        yield opening
    while left != 0 and (data := pipe.read1(min(MOST_BYTES, left or MOST_BYTES))):
        left = None if left is None else left - len(data)
        yield data
    # Tags may follow the audio. Anything else is audio, of which the header gave too little.
    if left == 0 and not re.match(rb"\0?(LIST|id3 |ID3|cue |iXML|bext|_PMX|TAG|$)", rest := pipe.read(5)):
        yield rest
        yield from iter(lambda: pipe.read1(MOST_BYTES), b"")
