"""The one real ECG trace that PyWavelets ships, for Birle et al.'s experiment.

Its samples pass through as they are, so only methods whose settings count samples make sense on it.
"""

import pywt.data

from lsnet.data.recordings import Event, Recording
from lsnet.dsp.resample import resample
from lsnet.utils.constants import RATE, Array

COPIES = 40
"""Each copy gets its own noise. All splits hold the same trace."""


class Trace:
    """The ECG, read as a file of audio is."""

    rate = RATE

    def __init__(self) -> None:
        samples = pywt.data.ecg().astype(float)
        self._samples = samples - samples.mean()
        self.frames = len(samples)

    def mono(self, start_s: float = 0, end_s: float | None = None, rate: int = RATE) -> Array:
        stretch = self._samples[round(start_s * RATE) : None if end_s is None else round(end_s * RATE)]
        return resample(stretch, RATE, rate)


def read() -> list[Recording]:
    """Copies of the trace, as recordings."""
    trace = Trace()
    events = (Event(0, trace.frames / RATE, "ecg"),)
    return [Recording("ecg", f"copy{copy:02}", "ecg", trace, events=events) for copy in range(COPIES)]
