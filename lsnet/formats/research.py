"""MATLAB, EDF and WFDB files, which hold measured values and not audio at full scale."""

import importlib
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lsnet.audio.arrays import only_rises
from lsnet.audio.chunks import as_blocks
from lsnet.core.constants import MAX_CHANNELS, Array
from lsnet.core.errors import LsnetError
from lsnet.formats.base import NotAudio, Reader

RATE_NAME = re.compile(r"(f_?s|s_?r|s_?freq|s_?rate|rate|samp(le|ling)?_?(rate|freq(uency)?))(_?hz)?", re.IGNORECASE)
FEWEST_SAMPLES = 16


class Measured(Reader):
    """Signals in memory, given by name with their rates. Those at the highest rate are the channels."""

    subtype = "FLOAT"

    def __init__(self, path: Path, signals: list[tuple[str, float, Array]]) -> None:
        super().__init__(path)
        if not signals:
            raise NotAudio(f"{path}: holds no signal")
        best = max((rate, len(values)) for _, rate, values in signals)
        if others := [name for name, rate, values in signals if (rate, len(values)) != best]:
            self.report(f"only its fastest and longest signals are read, and not {', '.join(dict.fromkeys(others))}")
        self._samples = np.column_stack([values for _, rate, values in signals if (rate, len(values)) == best])
        if not math.isfinite(best[0]):
            raise LsnetError(f"{path}: the sample rate is {best[0]}")
        self.rate, self.channels = round(best[0]), self._samples.shape[1]
        if abs(self.rate - best[0]) > 1e-6 * self.rate:
            self.report(f"its rate of {best[0]:g} Hz is rounded to {self.rate} Hz")
        if 1 < (peak := np.abs(self._samples).max(initial=0)) < math.inf:
            self._samples = self._samples / (scale := 10.0 ** math.ceil(math.log10(peak)))
            self.report(f"its values reach {peak:g}, so they are divided by {scale:g} to lie within full scale")

    def blocks(self) -> Iterator[Array]:
        return as_blocks(self._samples)

    def stretch(self, start: int, end: int) -> Array:
        return self._samples[start:end]


def _extra(module: str, path: Path) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise LsnetError(f'{path}: reading it needs {module}; install it with `pip install "lsnet[formats]"`') from None


def _variables(values: Any, name: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """The numeric arrays, those in structs and cells too."""
    if isinstance(values, np.ndarray) and values.dtype == object:
        values = values.ravel().tolist()
    if isinstance(values, dict | list):
        for key, value in values.items() if isinstance(values, dict) else enumerate(values):
            if not str(key).startswith("__"):
                yield from _variables(value, f"{name}.{key}".lstrip("."))
    elif (array := np.asarray(values)).dtype.kind in "fiu":
        yield name, array


def _at_full_scale(array: np.ndarray) -> Array:
    """Integers of 8 and 16 bits are audio as MATLAB's own audiowrite takes it."""
    if array.dtype in (np.int16, np.uint8):
        return array / 2.0 ** (8 * array.itemsize - 1) - (array.dtype == np.uint8)
    return array.astype(np.float64)


def read_matlab(path: Path, rate: int | None) -> Reader:
    from scipy.io import loadmat

    try:
        with path.open("rb") as file:
            variables = list(_variables(loadmat(file, simplify_cells=True)))
    except NotImplementedError:
        raise LsnetError(f"{path}: MATLAB's format 7.3 is not read; save the file with the option -v7") from None
    except Exception as error:  # SciPy raises a dozen kinds for a damaged file
        raise LsnetError(f"{path}: damaged, or not a MATLAB file ({error})") from None
    rates = {float(a.item()) for name, a in variables if a.size == 1 and RATE_NAME.fullmatch(name.split(".")[-1])}
    columns = []
    for name, array in variables:
        if (
            array.ndim in (1, 2)
            and max(array.shape) >= FEWEST_SAMPLES
            and array.size <= MAX_CHANNELS * max(array.shape)
        ):
            rows = np.atleast_2d(array if array.shape[0] <= array.shape[-1] else array.T)
            columns += [(name, _at_full_scale(row)) for row in rows if not only_rises(row)]
    if columns and len(rates) != 1 and rate is None:
        cause = "several rates" if rates else "no variable with the sample rate, such as fs"
        raise NotAudio(f"{path}: has {cause}; give the rate with --rate HZ")
    rate_hz = rates.pop() if len(rates) == 1 else rate or 0
    return Measured(path, [(name, rate_hz, values) for name, values in columns])


def read_edf(path: Path) -> Reader:
    edfio = _extra("edfio", path)
    data = path.read_bytes()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            recording = (edfio.read_bdf if data.startswith(b"\xff") else edfio.read_edf)(data)
            signals = [(own.label, own.sampling_frequency, own.data) for own in recording.signals]
    except Exception as error:
        raise LsnetError(f"{path}: damaged, or not an EDF file ({error})") from None
    reader = Measured(path, signals)
    for warning in caught:
        reader.report(str(warning.message))
    if data[192:197] in (b"EDF+D", b"BDF+D"):
        reader.report("was recorded with pauses, which are closed up")
    return reader


def read_wfdb(header: Path) -> Reader:
    wfdb = _extra("wfdb", header)
    try:
        record = wfdb.rdrecord(str(header.absolute().with_suffix("")), smooth_frames=False)
    except Exception as error:
        raise LsnetError(f"{header}: damaged, or not a whole WFDB record ({error})") from None
    parts = list(zip(record.sig_name or (), record.samps_per_frame or (), record.e_p_signal or (), strict=True))
    reader = Measured(header, [(str(name), record.fs * count, np.nan_to_num(own)) for name, count, own in parts])
    if missing := sum(int(np.isnan(values).sum()) for *_, values in parts):
        reader.report(f"{missing} samples are marked as missing, and are read as 0")
    return reader
