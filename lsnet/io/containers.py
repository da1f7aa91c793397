"""Where the audio of a file really lies, whatever its header claims."""

import mmap
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

UNKNOWN_SIZE = 0x7FFF0000
"""Recorders that stream to a pipe write a size of about this, or more, in place of the real one."""
MOST_JUNK = 1024
KNOWN_TRAILER = re.compile(rb"\x00{0,7}(ID3[\x02-\x04]|TAG|APETAGEX|LIST|id3 |ID3 |cue |iXML|bext|_PMX)")
ANOTHER_FILE = re.compile(rb"(RIFF|RIFX|RF64)....WAVE|FORM....AIF[FC]", re.DOTALL)


class Style(NamedTuple):
    """How a container writes its chunks."""

    first: int
    name_bytes: int
    size_bytes: int
    order: Literal["little", "big"]
    alignment: int
    audio: bytes
    counted_header: int = 0


WAVE = Style(12, 4, 4, "little", 2, b"data")
STYLES = {
    b"RIFF": WAVE,
    b"RF64": WAVE,
    b"BW64": WAVE,
    b"RIFX": WAVE._replace(order="big"),
    b"FORM": Style(12, 4, 4, "big", 2, b"SSND"),
    b"riff": Style(40, 16, 8, "little", 8, b"data", 24),
    b"caff": Style(8, 4, 8, "big", 1, b"data"),
}


class Span(NamedTuple):
    """One file's header at `origin`, and its audio from `start` to `end`."""

    origin: int
    start: int
    end: int
    order: Literal["little", "big"]
    as_declared: bool
    problem: str | None
    following: int | None = None
    """Where another file begins, if several were joined."""


def _chunk(file: BinaryIO, place: int, style: Style) -> tuple[bytes, int, int] | None:
    """Name, start and size of the content."""
    file.seek(place)
    head = file.read(style.name_bytes + style.size_bytes)
    if len(head) < style.name_bytes + style.size_bytes:
        return None
    size = int.from_bytes(head[style.name_bytes :], style.order) - style.counted_header
    return head[:4], place + len(head), max(0, size)


def chunks(file: BinaryIO, origin: int, length: int) -> Iterator[tuple[bytes, int, int]]:
    """The chunks of the file that begins at `origin`."""
    file.seek(origin)
    if not (style := STYLES.get(file.read(4))):
        return
    place = origin + style.first
    while place < length and (chunk := _chunk(file, place, style)) and chunk[0].strip(b"\0"):
        yield chunk
        place = chunk[1] + chunk[2] + -chunk[2] % style.alignment


def _declared(file: BinaryIO, origin: int, length: int) -> tuple[Style, int, int] | None:
    """The style of the file, and the start and size of its audio."""
    file.seek(origin)
    head = file.read(36)
    if head.startswith(b".snd"):
        return STYLES[b"FORM"], origin + int.from_bytes(head[4:8]), int.from_bytes(head[8:12])
    style = STYLES[head[:4]]
    for name, start, size in chunks(file, origin, length):
        if name == style.audio:
            if head[12:16] == b"ds64" and size == 0xFFFFFFFF:
                size = int.from_bytes(head[28:36], "little")
            lead = 8 + int.from_bytes(file.read(4)) if name == b"SSND" else 4 * head.startswith(b"caff")
            return style, start + lead, max(0, size - lead)
    return None


def _after_trailers(file: BinaryIO, place: int, length: int, style: Style) -> int:
    """The end of the chunks, tags or padding that begin at `place`. It is `place` if samples stand there."""
    while place < length:
        file.seek(place)
        head = file.read(16)
        if ANOTHER_FILE.match(head):
            return place
        chunk = _chunk(file, place, style)
        if chunk and re.fullmatch(rb"[A-Za-z_][\w ]{3}", chunk[0]) and chunk[1] + chunk[2] <= length:
            place = chunk[1] + chunk[2] + -chunk[2] % style.alignment
        elif KNOWN_TRAILER.match(head):
            return length
        else:
            file.seek(place)
            return place if any(block.strip(b"\0") for block in iter(lambda: file.read(1 << 16), b"")) else length
    return length


def find_span(path: Path, origin: int = 0) -> Span | None:
    """For WAV, RF64, W64, AIFF, CAF and AU. None if there is no chunk of audio."""
    length = path.stat().st_size
    with path.open("rb") as file:
        if not (found := _declared(file, origin, length)) or found[1] > length:
            return None
        style, start, size = found
        if start + size > length:
            unknown = UNKNOWN_SIZE <= size <= 0xFFFFFFFF or size >= 1 << 62
            problem = f"cut short: the header promises {size} bytes of audio, and {length - start} are there"
            return Span(origin, start, length, style.order, False, None if unknown else problem)
        for padding in dict.fromkeys((-size % style.alignment, 0)):  # some writers leave the padding out
            end = _after_trailers(file, start + size + padding, length, style)
            file.seek(end)
            if end >= length or ANOTHER_FILE.match(file.read(12)):
                return Span(origin, start, start + size, style.order, True, None, end if end < length else None)
            if end > start + size + padding:  # a chunk follows, so the size is right, and junk follows that
                junk = f"its last {length - end} bytes are neither audio nor tags, and are left out"
                return Span(origin, start, start + size, style.order, True, junk if length - end > MOST_JUNK else None)
    problem = f"the header gives a wrong length: {size} bytes of audio, where {length - start} are there"
    return Span(origin, start, length, style.order, False, problem)


def flac_starts(path: Path) -> list[int]:
    """Where each FLAC stream of the file begins."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return [match.start() for match in re.finditer(rb"fLaC[\x00\x80]\x00\x00\x22", data)]  # type: ignore[call-overload]


class Link(NamedTuple):
    """One of the streams that follow each other in an Ogg file."""

    start: int
    end: int
    whole: bool


def ogg_links(path: Path) -> list[Link]:
    """Pages of one stream lie end to end. After damage, the next page is sought."""
    length, links = path.stat().st_size, []
    place, start, intact, ended, opening, expected = 0, 0, True, False, True, 0
    with path.open("rb") as file:
        while place < length:
            file.seek(place)
            head = file.read(27 + 255)
            if not head.startswith(b"OggS") or len(head) < 27:
                skipped = (head[1:] + file.read(1 << 16)).find(b"OggS")
                place, intact = place + 1 + (skipped if skipped >= 0 else 1 << 16), intact and ended
                continue
            first, number = bool(head[5] & 2), int.from_bytes(head[18:22], "little")
            if first and not opening:
                links.append(Link(start, place, intact and ended))
                start, intact, expected = place, True, 0
            place += 27 + head[26] + sum(head[27 : 27 + head[26]])
            intact &= number == expected or first
            opening, ended, expected = first, bool(head[5] & 4) and place <= length, number + 1
    return [*links, Link(start, length, intact and ended)]
