"""Which of a file's signals are sound. Counters, markers and other sensors lie beside it."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lsnet.dsp.arrays import only_rises
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

SOUND = re.compile(r"pcg|phono|\bmic|sound|audio|lung|steth|trache|snor|acoustic")
SENSOR = re.compile(
    r"\b(e[cekmo]g|ppg|s[ap]o|pleth|temp|temperature|acc[xyz]?|accel\w*|gyro?\w*|flow|airflow|pressure|a?bp|hr|pulse"
    r"|resp|respiration|eda|gsr|battery|status|trig|trigger|markers?|events?|annotations?|stim|n?seq|counter|label)\b"
)
HELD_SAMPLES = 8
"""A marker, a status word or a slow sensor keeps many of its values for this long. Sound does so only in silence."""
COUNTING_SHARE = 0.6


class Reading(NamedTuple):
    """What a user says of a file."""

    rate: int | None = None
    """For a file that states none, or where it has to be guessed."""
    signals: tuple[str, ...] = ()
    """Names, or numbers from 1."""
    insists: bool = False
    """The rate is meant for this very file, and not for some of many."""


class Signal(NamedTuple):
    """A named series of a research file."""

    name: str
    rate: float
    values: Array
    unit: str = ""


def _words(name: str) -> str:
    return re.sub(r"[\W\d_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).lower()


def is_named_sound(name: str) -> bool:
    """Whether a signal's name says that it is sound."""
    return SOUND.search(_words(name)) is not None


def _counts(steps: Array) -> bool:
    usual = np.median(steps)
    return bool(usual and np.mean(steps == usual) > COUNTING_SHARE and len(np.unique(steps)) <= 8)


def could_be_sound(values: Array) -> bool:
    """False for time, a counter, a constant, and whatever moves in rare steps."""
    steps = np.diff(values[np.isfinite(values)])
    if not steps.any() or only_rises(values) or _counts(steps[: 1 << 16]):
        return False
    held = np.diff(np.flatnonzero(steps), prepend=-1, append=len(steps))
    return bool(np.percentile(held, 75, method="higher") < HELD_SAMPLES)


def named(names: Sequence[str], wanted: Sequence[str], path: Path) -> list[int]:
    """The places in `names` of what the user asked for. A name goes before a number."""

    def plain(name: str) -> str:
        return unicodedata.normalize("NFKC", name).strip().casefold()

    places: list[int] = []
    for asked in wanted:
        found = [i for i, name in enumerate(names) if plain(name) == plain(asked) and not name.isdecimal()]
        if not found and asked.isdecimal() and 1 <= int(asked) <= len(names):
            found = [int(asked) - 1]
        if not found:
            listed = ", ".join(f"{number} {name}".strip() for number, name in enumerate(names[:20], 1))
            raise LsnetError(f"{path}: has no signal {asked!r}; its signals are {listed}")
        places += found
    return list(dict.fromkeys(places))


def guessed(signals: Sequence[Signal]) -> list[int]:
    """The places of the signals that seem to be sound. Each test applies only if it leaves some."""
    places = list(range(len(signals)))

    def narrow(kept: list[int]) -> list[int]:
        return kept or places

    places = narrow([i for i in places if not only_rises(signals[i].values)])
    places = narrow([i for i in places if could_be_sound(signals[i].values) or is_named_sound(signals[i].name)])
    sounds = [i for i in places if is_named_sound(signals[i].name)]
    places = narrow([i for i in places if i in sounds or not SENSOR.search(_words(signals[i].name))])
    model = max((signals[i] for i in sounds or places), key=lambda signal: (signal.rate, len(signal.values)))
    places = [i for i in places if (signals[i].rate, len(signals[i].values)) == (model.rate, len(model.values))]
    if sounds:
        places = [i for i in places if i in sounds or signals[i].unit == model.unit]
    return places


def choice_note(taken: Sequence[str], others: Sequence[str]) -> str:
    """The message that says which signals were read as sound."""

    def listed(names: Sequence[str]) -> str:
        return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")

    return f"took {listed(taken)} for sound, and not {listed(others)}; --signals or data.signals chooses others"


def full_scale_divisor(peak: float) -> float:
    """The power of ten that brings measured values within the range of audio."""
    return float(10.0 ** np.ceil(np.log10(peak))) if 0 < peak < np.inf else 1.0
