"""What a file is, by its first bytes."""

import re
from pathlib import Path

from lsnet.io.tags import id3_length
from lsnet.io.wfdb_records import SELF_CONTAINED, header_of
from lsnet.utils.files import find_files

WRITABLE_AGAIN = frozenset(
    {
        ".wav",
        ".wave",
        ".w64",
        ".rf64",
        ".aif",
        ".aiff",
        ".aifc",
        ".caf",
        ".au",
        ".flac",
        ".ogg",
        ".oga",
        ".opus",
        ".mp3",
    }
)
"""An output keeps these suffixes. With any other, it comes out as WAV unless the user names a format."""
AUDIO_SUFFIXES = WRITABLE_AGAIN | {
    *(".bwf", ".snd", ".sph", ".wv"),
    *(".m4a", ".m4b", ".aac", ".mp4", ".mov", ".webm", ".weba", ".mka", ".mkv", ".3gp", ".3gpp", ".3ga", ".3g2"),
    *(".amr", ".awb", ".mp2", ".mpa", ".wma"),
    *(".edf", ".bdf", ".mat", ".hea"),
}
TABLE_SUFFIXES = frozenset({".csv", ".tsv"})
READABLE = "WAV, FLAC, OGG, MP3, AIFF, M4A, AAC, WebM, 3GP, AMR, MP4, WFDB, EDF or MATLAB"

SIGNATURES = {
    "chunked": rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]|riff\x2e\x91|caff\x00|\.snd",
    "ogg": rb"OggS",
    "flac": rb"fLaC",
    "matlab": rb"MATLAB \d",
    "edf": rb"(0[ \0]{7}|\xffBIOSEMI).{176}(?=[ \d]{8}) *\d{3}",
    "compressed": (
        rb"ID3[\x02-\x04]|#!AMR|\x1aE\xdf\xa3|wvpk|ADIF|\x30\x26\xb2\x75|RIFF....AVI "
        rb"|....(ftyp(?!hei[cxf]|mif1|avif)|moov|mdat|wide)|\xff[\xe2-\xe7\xf0-\xfd]"
    ),
}


def _kind(head: bytes) -> str | None:
    return next((kind for kind, signature in SIGNATURES.items() if re.match(signature, head, re.DOTALL)), None)


def find_start(path: Path) -> tuple[str | None, int]:
    """A key of `SIGNATURES` or None, and where that file begins: some programs put an ID3 block before any kind."""
    with path.open("rb") as file:
        head, origin = file.read(256), 0
        first = _kind(head)
        while length := id3_length(head):
            file.seek(origin := origin + length)
            head = file.read(256)
    return ("chunked", origin) if _kind(head) == "chunked" else (first, 0)


def sniff(path: Path) -> str | None:
    """The kind of a file by its first bytes, or None."""
    return find_start(path)[0]


def is_audio(path: Path) -> bool:
    """Whether a file that was found beside others is a recording. A WFDB record counts once."""
    suffix = path.suffix.lower()
    try:
        if header_of(path):
            return False
        if suffix == ".hea":
            return not any(path.with_suffix(ending).exists() for ending in SELF_CONTAINED)
        return suffix in AUDIO_SUFFIXES or (path.is_file() and sniff(path) is not None)
    except OSError:
        return False


def find_audio(root: Path) -> list[Path]:
    """The files of audio below `root`, sorted."""
    return [path for path in find_files(root) if is_audio(path)]
