"""MATLAB files. They have no fixed layout, so signals and rates are found by their shapes and names."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lsnet.dsp.arrays import only_rises
from lsnet.io.base import NotAudio, Reader
from lsnet.io.measured import Measured
from lsnet.io.signals import Reading, Signal
from lsnet.utils.constants import MAX_CHANNELS, Array
from lsnet.utils.errors import LsnetError

RATE_NAME = r"(?:f_?s|s_?r|s_?freq|s_?rate|rate|samp(?:le|ling)?_?(?:rate|freq(?:uency)?))(?:_?hz)?"
NAME_LISTS = ("titles", "labels", "label", "channels", "channel_names", "names")
LABCHART = ("data", "datastart", "dataend", "samplerate")
FEWEST_SAMPLES = 16
AUDIO_RATES = (2000, 4000, 5000, 8000, 10000, 11025, 12000, 16000, 20000, 22050, 24000, 32000, 44100, 48000)
SAME_DURATION = 0.002

Variables = dict[str, np.ndarray]


def _arrays(values: Any, name: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Numbers and text, in structs and cells too."""
    if isinstance(values, np.ndarray) and values.dtype == object:
        values = values.ravel().tolist()
        if values and all(isinstance(cell, str) for cell in values):
            values = np.array(values)
    if isinstance(values, dict | list):
        for key, value in values.items() if isinstance(values, dict) else enumerate(values):
            if not str(key).startswith("__"):
                yield from _arrays(value, f"{name}.{key}".lstrip("."))
    elif (array := np.asarray(values)).dtype.kind in "fiuU":
        yield name, array


def _load(path: Path) -> tuple[Variables, Variables]:
    """The numbers and the texts."""
    from scipy.io import loadmat

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            # MATLAB stores whole-valued doubles as small integers; mat_dtype gives them their class back.
            arrays = dict(_arrays(loadmat(file, simplify_cells=True, mat_dtype=True)))
    except NotImplementedError:
        raise LsnetError(f"{path}: MATLAB's format 7.3 is not read; save the file with the option -v7") from None
    except Exception as error:  # SciPy raises a dozen kinds for a damaged file
        raise LsnetError(f"{path}: damaged, or not a MATLAB file ({error})") from None
    texts = {name: np.char.strip(array.ravel()) for name, array in arrays.items() if array.dtype.kind == "U"}
    return {name: array for name, array in arrays.items() if name not in texts}, texts


def _at_full_scale(array: np.ndarray) -> Array:
    """Integers of 8 and 16 bits are audio as MATLAB's own audiowrite takes it."""
    if array.dtype in (np.int16, np.uint8):
        return array / 2.0 ** (8 * array.itemsize - 1) - (array.dtype == np.uint8)
    return array.astype(np.float64)


def _channel_names(variable: str, count: int, texts: Variables) -> list[str]:
    lists = (names for key, names in texts.items() if key.rpartition(".")[2].lower() in NAME_LISTS)
    if given := next((names.tolist() for names in lists if len(names) == count > 1), None):
        return list(given)
    return [variable] if count == 1 else [f"{variable}({number})" for number in range(1, count + 1)]


def _labchart(numbers: Variables, texts: Variables) -> tuple[list[Signal], int]:
    """LabChart concatenates all channels and blocks in one vector. Gives the count of blocks too."""
    count = len(texts["titles"]) if "titles" in texts else len(np.atleast_1d(numbers["datastart"]))
    starts, ends, rates = (numbers[name].reshape(count, -1) for name in LABCHART[1:])
    offsets = numbers.get("scaleoffset", np.zeros(starts.shape)).reshape(starts.shape)
    scales = numbers.get("scaleunits", np.ones(starts.shape)).reshape(starts.shape)
    signals = []
    for row, name in enumerate(texts["titles"] if "titles" in texts else _channel_names("data", count, texts)):
        parts = [
            (numbers["data"][int(start) - 1 : int(end)] + float(offset)) * scale
            for start, end, offset, scale in zip(starts[row], ends[row], offsets[row], scales[row], strict=True)
            if start > 0
        ]
        if len(used := set(rates[row][starts[row] > 0])) > 1:
            raise ValueError(f"the blocks of {name} have different rates; export them one at a time")
        if parts:
            signals.append(Signal(str(name), float(used.pop()), np.concatenate(parts)))
    return signals, starts.shape[1]


def _stated_rates(numbers: Variables, texts: Variables) -> dict[str, float]:
    """By variable. BIOPAC and Spike2 give the time from sample to sample instead."""
    rates = {}
    for name, array in numbers.items():
        leaf = name.rpartition(".")[2].lower()
        if (
            array.size > MAX_CHANNELS
            or len(set(array.ravel().tolist())) != 1
            or not (value := float(array.flat[0])) > 0
        ):
            continue
        if leaf in ("isi", "interval"):
            rates[name] = (1000 if list(texts.get(f"{name}_units", ())) == ["ms"] else 1) / value
        elif re.fullmatch(rf"{RATE_NAME}(_?\w+)?|\w+?_?{RATE_NAME}", leaf):
            rates[name] = value
    return rates


def _rate_variables(variable: str, rates: dict[str, float]) -> list[str]:
    """The variables that may give the rate of `variable`: one named after it, or else the nearest plain ones."""
    struct, _, leaf = variable.rpartition(".")
    paired = re.compile(rf"{RATE_NAME}_?{re.escape(leaf)}|{re.escape(leaf)}_?{RATE_NAME}", re.IGNORECASE)
    plain = re.compile(rf"{RATE_NAME}|isi|interval", re.IGNORECASE)
    for pattern, beside in ((paired, True), (plain, True), (plain, False)):
        found = [
            name
            for name in rates
            if pattern.fullmatch(name.rpartition(".")[2]) and (name.rpartition(".")[0] == struct or not beside)
        ]
        if found:
            return found
    return []


def _series(numbers: Variables, texts: Variables, path: Path) -> Iterator[tuple[str, str, Array]]:
    """The variable, the name and the values of each signal."""
    for variable, array in numbers.items():
        if array.ndim not in (1, 2) or max(array.shape) < FEWEST_SAMPLES:
            continue
        rows = np.atleast_2d(array if array.shape[0] <= array.shape[-1] else array.T)
        if len(rows) > MAX_CHANNELS:
            if array.size == max(other.size for other in numbers.values()):
                raise NotAudio(f"{path}: {variable} has {len(rows)} channels, more than the limit of {MAX_CHANNELS}")
            continue
        for name, row in zip(_channel_names(variable, len(rows), texts), rows, strict=True):
            if not only_rises(row):
                yield variable, name, _at_full_scale(row)


def _rate_by_duration(chosen: Signal, signals: list[Signal], rates: dict[str, float]) -> float | None:
    """The rate at which `chosen` lasts as long as a signal of another length, if one rate clearly does that.

    A plain `fs` may be that of any signal. So another variable's rate is tried, and then, if `fs` is too low for
    sound, the usual rates of audio.
    """
    stated, lengths = set(rates.values()), {len(signal.values) for signal in signals} - {len(chosen.values)}
    durations_s = [length / rate for length in lengths for rate in stated]
    for candidates in (stated, AUDIO_RATES if chosen.rate < min(AUDIO_RATES) else ()):
        fitting = {
            rate
            for rate in candidates
            for duration_s in durations_s
            if abs(len(chosen.values) / rate / duration_s - 1) < SAME_DURATION
        }
        if len(fitting) == 1:
            return fitting.pop()
    return None


def _loose(path: Path, numbers: Variables, texts: Variables, reading: Reading) -> Reader:
    rates, series = _stated_rates(numbers, texts), list(_series(numbers, texts, path))
    sources = [_rate_variables(variable, rates) for variable, _, _ in series]
    signals = []
    for (_, name, values), names in zip(series, sources, strict=True):
        stated = {rates[source] for source in names}
        signals.append(Signal(name, stated.pop() if len(stated) == 1 else 0, values))
    reader = Measured(path, signals, reading.signals)
    place = [signal.name for signal in signals].index(reader.names[0])
    names, chosen = sources[place], signals[place]
    lengths = {len(signal.values) for signal, others in zip(signals, sources, strict=True) if others == names}
    is_guess = len(lengths) > 1 or any(name not in names for name in rates)
    if reading.rate and (not reader.rate or is_guess or reading.insists):
        if reader.rate not in (0, reading.rate):
            reader.report(f"is read at the {reading.rate} Hz of --rate, and not the {reader.rate} Hz of {names[0]}")
        reader.rate = reading.rate
    elif not reader.rate:
        cause = "several rates" if names else "no variable with the sample rate, such as fs"
        raise NotAudio(f"{path}: has {cause}; give the rate with --rate HZ")
    elif is_guess and (rate := _rate_by_duration(chosen, signals, rates)) and rate != chosen.rate:
        reader.report(
            f"its rate is taken to be {rate:g} Hz, at which its signals last equally long, and not the "
            f"{reader.rate} Hz of {names[0]}; --rate gives another"
        )
        reader.rate = round(rate)
    elif is_guess:
        reader.report(f"its rate is taken to be the {reader.rate} Hz of {names[0]}; --rate gives another")
    return reader


def read_matlab(path: Path, reading: Reading) -> Reader:
    """A reader of the sound in a MATLAB file."""
    numbers, texts = _load(path)
    if not all(name in numbers for name in LABCHART):
        return _loose(path, numbers, texts, reading)
    try:
        signals, blocks = _labchart(numbers, texts)
    except (ValueError, IndexError) as error:
        raise LsnetError(f"{path}: has LabChart's layout, but cannot be read: {error}") from None
    reader = Measured(path, signals, reading.signals)
    if blocks > 1:
        reader.report(f"its {blocks} blocks of LabChart are concatenated, without the pauses between them")
    return reader
