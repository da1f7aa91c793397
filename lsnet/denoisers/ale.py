"""The adaptive line enhancer: what the signal's own past predicts is kept, and white noise is not."""

import numpy as np
from pydantic import Field

from lsnet.denoisers.base import Classical
from lsnet.utils.constants import Array
from lsnet.utils.jit import kernel


@kernel
def _predict(signal: Array, taps: int, delay: int, step: float, passes: int, floor: float) -> Array:
    """Normalised LMS. Each pass starts from the weights of the one before."""
    past = np.concatenate((np.zeros(taps + delay - 1), signal))
    weights, prediction = np.zeros(taps), np.empty(len(signal))
    for _ in range(passes):
        for n in range(len(signal)):
            estimate, energy = 0.0, floor
            for k in range(taps):
                estimate += weights[k] * past[n + k]
                energy += past[n + k] ** 2
            prediction[n] = estimate
            change = step * (signal[n] - estimate) / energy
            for k in range(taps):
                weights[k] += change * past[n + k]
    return prediction


class LineEnhancer(Classical):
    """An adaptive filter that predicts each sample from earlier ones."""

    taps: int = Field(ge=1, le=4096)
    delay: int = Field(ge=1, le=4096)
    """In samples."""
    step: float = Field(gt=0, lt=2)
    passes: int = Field(ge=1, le=20)
    """More than one lets the filter converge before a short clip's output begins."""

    def process(self, signal: Array, sample_rate: int) -> Array:
        floor = 0.1 * self.taps * float(np.mean(signal**2))  # keeps the step in bounds where a pause ends
        return _predict(signal, self.taps, self.delay, self.step, self.passes, floor)
