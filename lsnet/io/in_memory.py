"""An array, read as a file of audio is."""

from typing import Any

from lsnet.dsp.arrays import as_columns, as_samples, check_rate
from lsnet.dsp.resample import resample
from lsnet.utils.constants import RATE, Array


class InMemory:
    """An array with the interface of a `SoundFile`."""

    def __init__(self, audio: Any, sample_rate: Any) -> None:
        self._given = as_columns(as_samples(audio)).mean(axis=1)
        self.rate, self.frames = check_rate(sample_rate), len(self._given)
        self._at_rate: dict[int, Array] = {}

    def mono(self, start_s: float = 0, end_s: float | None = None, rate: int = RATE) -> Array:
        if rate not in self._at_rate:
            self._at_rate[rate] = resample(self._given, self.rate, rate)
        return self._at_rate[rate][round(start_s * rate) : None if end_s is None else round(end_s * rate)]
