"""EDF and BDF files."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from lsnet.io.base import LONGEST_GAP_S, Reader
from lsnet.io.measured import Measured, import_extra
from lsnet.io.signals import Signal
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

RECORD_START = re.compile(rb"([+-]\d+(?:\.\d+)?)\x14\x14")


def _record_starts_s(data: bytes, records: int) -> Array:
    """EDF+ begins the annotations of each data record with that record's time."""
    count, width = int(data[252:256]), 3 if data.startswith(b"\xff") else 2
    labels = [data[256 + 16 * index :][:16].strip() for index in range(count)]
    sizes = [width * int(data[256 + 216 * count + 8 * index :][:8]) for index in range(count)]
    first = 256 * (count + 1) + sum(sizes[: [label[1:] for label in labels].index(b"DF Annotations")])
    found = [RECORD_START.match(data, first + index * sum(sizes)) for index in range(records)]
    starts_s = np.array([float(match[1]) if match else np.nan for match in found])
    return starts_s - starts_s[0]


def _with_pauses(values: Array, starts_s: Array, rate: float) -> Array:
    records = values.reshape(len(starts_s), -1)
    places = np.round(starts_s * rate).astype(int)
    whole = np.zeros(places[-1] + records.shape[1])
    whole[places[:, None] + np.arange(records.shape[1])] = records
    return whole


def _pauses_s(data: bytes, recording: Any) -> tuple[Array, float]:
    starts_s = _record_starts_s(data, recording.num_data_records)
    return starts_s, float(starts_s[-1] - (len(starts_s) - 1) * recording.data_record_duration)


def read_edf(path: Path, wanted: tuple[str, ...]) -> Reader:
    """A reader of the wanted signals of an EDF or BDF file, or of those that seem to be sound."""
    edfio = import_extra("edfio", path)
    data, notes = path.read_bytes(), []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            recording = (edfio.read_bdf if data.startswith(b"\xff") else edfio.read_edf)(data)
            signals = [Signal(s.label, s.sampling_frequency, s.data, s.physical_dimension) for s in recording.signals]
        if data[193:197] == b"DF+D":
            starts_s, paused_s = _pauses_s(data, recording)
            if not ((np.diff(starts_s) > 0).all() and -1e-6 < paused_s < LONGEST_GAP_S):
                notes.append("was recorded with pauses that are too long or unclear to keep, so they are closed up")
            elif paused_s > 1e-6:
                signals = [s._replace(values=_with_pauses(s.values, starts_s, s.rate)) for s in signals]
                notes.append(f"was recorded with pauses of {paused_s:.2f} s in all, which are left silent")
    except Exception as error:  # edfio raises many kinds for a damaged file
        raise LsnetError(f"{path}: damaged, or not an EDF file ({error})") from None
    reader = Measured(path, signals, wanted)
    for note in (*(str(warning.message) for warning in caught), *notes):
        reader.report(note)
    return reader
