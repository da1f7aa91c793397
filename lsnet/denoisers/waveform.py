"""Running a waveform network, whatever the engine, on audio of any rate and length."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from lsnet.audio.resample import at_rate
from lsnet.core.constants import RATE, Array
from lsnet.denoisers.base import Denoiser

SHORTEST_INPUT = 1024


class WaveformDenoiser(Denoiser):
    # Near the lengths that the networks are trained on, over which they take the noise to be alike.
    chunk_s: ClassVar[float] = 5
    overlap_s: ClassVar[float] = 1

    @abstractmethod
    def run_network(self, batch: Array) -> Array:
        """(batch, samples) of float32 at the working rate, to the same."""

    def process(self, signal: Array, sample_rate: int) -> Array:
        return at_rate(self._at_working_rate, signal, sample_rate, RATE)

    def _at_working_rate(self, signal: Array) -> Array:
        offset = signal.mean()  # taken out in double precision, where a large one costs nothing
        padded = np.pad(signal - offset, (0, max(0, SHORTEST_INPUT - len(signal))), mode="reflect")
        return self.run_network(padded[None].astype(np.float32))[0, : len(signal)].astype(np.float64) + offset
