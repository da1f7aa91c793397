"""WFDB records: a header, and the signal files or segments that it names."""

import functools
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from lsnet.io.base import Reader
from lsnet.io.measured import Measured, import_extra
from lsnet.io.signals import Signal
from lsnet.utils.errors import LsnetError

SELF_CONTAINED = (".wav", ".edf")
"""Signal files that are recordings by themselves. They are read in place of their header."""
LONGEST_HEADER = 1 << 20
SAMPLE_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 1.5, "310": 4 / 3, "311": 4 / 3}


def _parts(header: Path) -> list[str]:
    """The names of the files that a header points to."""
    with header.open(errors="replace") as file:
        lines = [line.split() for line in file.read(LONGEST_HEADER).splitlines()]
    record, *rest = [words[0] for words in lines if words and not words[0].startswith("#")] or [""]
    return [f"{name}.hea" for name in rest] if "/" in record else rest


@functools.lru_cache(maxsize=16)
def _headers_by_part(folder: Path, changed_ns: int) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for header in sorted(folder.glob("*.hea")):
        with suppress(OSError):
            found |= {name: header for name in _parts(header) if name != header.name}
    return found


def header_of(part: Path) -> Path | None:
    """The header that names this file as a signal file or a segment."""
    if part.suffix.lower() in SELF_CONTAINED:
        return None
    if part.suffix.lower() in (".mat", ".dat") and part.with_suffix(".hea").exists():
        return part.with_suffix(".hea")
    return _headers_by_part(part.parent, part.parent.stat().st_mtime_ns).get(part.name)


def _stored_length(header: Path, facts: Any) -> int | None:
    """How many frames the signal files hold, if that is fewer than the header says."""
    signals = getattr(facts, "signals", ())  # the header of a record with several segments lists none
    if not signals or not facts.n_frames or any(signal.format not in SAMPLE_BYTES for signal in signals):
        return None
    frame_bytes: dict[str, float] = defaultdict(float)
    for signal in signals:
        frame_bytes[signal.file_name] += SAMPLE_BYTES[signal.format] * (signal.samples_per_frame or 1)
    offsets = {signal.file_name: signal.byte_offset or 0 for signal in signals}
    sizes = {name: (header.parent / name).stat().st_size - offsets[name] for name in frame_bytes}
    length = min(int(sizes[name] / size) for name, size in frame_bytes.items())
    return length if length < facts.n_frames else None


def read_wfdb(header: Path, wanted: tuple[str, ...]) -> Reader:
    """A reader of the wanted signals of a WFDB record, or of those that seem to be sound."""
    wfdb = import_extra("wfdb", header)
    try:
        length = _stored_length(header, facts := wfdb.read_header(header.absolute()))
        record = wfdb.read_record(header.absolute(), layout="expanded", stop=length)
    except Exception as error:  # wfdb raises many kinds
        raise LsnetError(f"{header}: damaged, or not a whole WFDB record ({error})") from None
    series = record.signals.values
    signals = [
        Signal(about.name or "", record.metadata.fs * count, np.nan_to_num(values), about.units or "")
        for about, count, values in zip(record.metadata.signals, record.signals.samples_per_frame, series, strict=True)
    ]
    reader = Measured(header, signals, wanted)
    if length is not None:
        reader.report(f"cut short: the header promises {facts.n_frames} samples, and {length} are there")
    if missing := sum(int(np.isnan(values).sum()) for values in series):
        reader.report(f"{missing} samples are marked as missing, and are read as 0")
    return reader
