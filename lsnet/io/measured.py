"""Signals of a research file, which are measured values and not audio at full scale."""

import importlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lsnet.dsp.chunks import as_blocks
from lsnet.io.base import NotAudio, Reader
from lsnet.io.signals import Signal, choice_note, full_scale_divisor, guessed, named
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError


class Measured(Reader):
    """The signals that are `wanted`, or else those that seem to be sound, are the channels."""

    subtype = "FLOAT"

    def __init__(self, path: Path, signals: Sequence[Signal], wanted: Sequence[str]) -> None:
        super().__init__(path)
        if not signals:
            raise NotAudio(f"{path}: holds no signal")
        names = [signal.name or f"signal {number}" for number, signal in enumerate(signals, 1)]
        places = named([signal.name for signal in signals], wanted, path) if wanted else guessed(signals)
        chosen, self.names = [signals[place] for place in places], [names[place] for place in places]
        if len({(signal.rate, len(signal.values)) for signal in chosen}) > 1:
            raise LsnetError(f"{path}: {', '.join(self.names)} differ in rate or length; choose one at a time")
        if not wanted and len(chosen) < len(signals):
            self.report(choice_note(self.names, [name for place, name in enumerate(names) if place not in places]))
        if not math.isfinite(rate := chosen[0].rate):
            raise LsnetError(f"{path}: the sample rate is {rate}")
        self.rate, self.channels = round(rate), len(chosen)
        if abs(self.rate - rate) > 1e-6 * self.rate:
            self.report(f"its rate of {rate:g} Hz is rounded to {self.rate} Hz")
        self._samples = np.column_stack([signal.values for signal in chosen]).astype(np.float64)
        for unit in dict.fromkeys(signal.unit for signal in chosen):
            self._scale([index for index, signal in enumerate(chosen) if signal.unit == unit])
        self.peak = float(np.abs(self._samples).max(initial=0))

    def _scale(self, columns: list[int]) -> None:
        """Signals of one unit share a divisor, and so keep their levels against each other."""
        if 1 < (peak := np.abs(self._samples[:, columns]).max(initial=0)) < math.inf:
            self._samples[:, columns] /= (divisor := full_scale_divisor(peak))
            self.report(f"its values reach {peak:g}, so they are divided by {divisor:g} to lie within full scale")

    def blocks(self) -> Iterator[Array]:
        return as_blocks(self._samples)

    def stretch(self, start: int, end: int) -> Array:
        return self._samples[start:end]


def import_extra(module: str, path: Path) -> Any:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise LsnetError(f'{path}: reading it needs {module}; install it with `pip install "lsnet[formats]"`') from None
