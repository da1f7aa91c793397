"""Tags that libsndfile loses: those in an ID3 block, and text that is not UTF-8.

PyAV is not used for them, since it cannot give back the bytes of a tag that is not UTF-8.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from lsnet.io.containers import chunks

ID3_NAMES = {
    **{b"TIT2": "title", b"TPE1": "artist", b"TALB": "album", b"TCOP": "copyright", b"TCON": "genre"},
    **{b"TDRC": "date", b"TYER": "date", b"TRCK": "tracknumber", b"COMM": "comment"},
    **{b"TT2": "title", b"TP1": "artist", b"TAL": "album", b"TYE": "date", b"TRK": "tracknumber", b"COM": "comment"},
}
ID3_ENCODINGS = ("cp1252", "utf-16", "utf-16-be", "utf-8")
CHUNK_NAMES = {
    **{b"INAM": "title", b"IART": "artist", b"IPRD": "album", b"ICOP": "copyright", b"IGNR": "genre"},
    **{b"ICRD": "date", b"ITRK": "tracknumber", b"ICMT": "comment"},
    **{b"NAME": "title", b"AUTH": "artist", b"(c) ": "copyright", b"ANNO": "comment"},
}
MOST_BYTES = 1 << 24
NOT_WESTERN = re.compile(
    r"\ufffd|[^\0-\x7f]{3}|(?<![A-Za-z])[^\0-\x7f]{2}(?![A-Za-z])|[ƒ‚†‡ˆ‰‹›˜¤¦¨¬¯¸]|[A-Za-z][³¹¼½¾¿±£¥][a-z]"
)
"""What other encodings look like when they are read as Windows-1252."""


class Undecoded(str):
    """Text in an encoding that is not known, such as Shift JIS. It encodes to the bytes that it came from."""

    raw: bytes

    def encode(self, encoding: str = "utf-8", errors: str = "strict") -> bytes:
        return self.raw


def decoded(text: bytes) -> str:
    """Tags name no encoding. What is not UTF-8 is Windows-1252 if it reads as words in Latin letters."""
    with suppress(UnicodeDecodeError):
        return text.decode()
    guess = text.decode("cp1252", "replace")
    if not NOT_WESTERN.search(guess):
        return guess
    unknown = Undecoded(guess)
    unknown.raw = text
    return unknown


def _seven_bit_number(data: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))


def id3_length(head: bytes) -> int:
    """The length of the ID3 block that `head` begins with, or 0."""
    if len(head) < 10 or not re.match(rb"ID3[\x02-\x04]", head):
        return 0
    return _seven_bit_number(head[6:10]) + (20 if head[5] & 0x10 else 10)


def _id3_frames(block: bytes) -> Iterator[tuple[bytes, bytes]]:
    version, place = block[3], 10
    width, header = (3, 6) if version == 2 else (4, 10)
    if block[5] & 0x40:  # an extended header
        place += _seven_bit_number(block[10:14]) + (4 if version == 3 else 0)
    while (name := block[place : place + width]).isalnum():
        stated = block[place + width : place + 2 * width]
        size = _seven_bit_number(stated) if version == 4 else int.from_bytes(stated)
        yield name, block[place + header : place + header + size]
        place += header + size


def id3_tags(block: bytes) -> dict[str, str]:
    """The text tags of an ID3 block, by libsndfile's names."""
    tags = {}
    for name, body in _id3_frames(block) if id3_length(block) else ():
        if len(body) > 1 and body[0] < len(ID3_ENCODINGS) and (name in ID3_NAMES or name == b"TXXX"):
            text = body[4 if name.startswith(b"COM") else 1 :].decode(ID3_ENCODINGS[body[0]], "replace")
            parts = text.replace("\ufeff", "").rstrip("\0").split("\0")
            tags[ID3_NAMES.get(name) or parts[0].lower()] = parts[-1]
    return tags


def _info(body: bytes) -> Iterator[tuple[bytes, bytes]]:
    place = 4
    while place + 8 <= len(body):
        size = int.from_bytes(body[place + 4 : place + 8], "little")
        yield body[place : place + 4], body[place + 8 : place + 8 + size]
        place += 8 + size + size % 2


def chunk_tags(path: Path, origin: int) -> dict[str, str]:
    """The tags of the WAV or AIFF file at `origin`, and of an ID3 block before it."""
    texts: list[tuple[bytes, bytes]] = []
    with path.open("rb") as file:
        tags = id3_tags(file.read(min(origin, MOST_BYTES)))
        for name, start, size in chunks(file, origin, path.stat().st_size):
            if name in (b"LIST", b"id3 ", b"ID3 ", *CHUNK_NAMES):
                file.seek(start)
                tags |= id3_tags(body := file.read(min(size, MOST_BYTES)))
                texts += _info(body) if name == b"LIST" and body.startswith(b"INFO") else [(name, body)]
    tags |= {CHUNK_NAMES[name]: decoded(text.partition(b"\0")[0]) for name, text in texts if name in CHUNK_NAMES}
    return {name: text for name, text in tags.items() if name and text}
