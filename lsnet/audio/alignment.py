"""How much later one signal is than another."""

import numpy as np
from scipy import signal as dsp

from lsnet.core.constants import Array

CLEARLY_BETTER = 1.05
WEAKEST_MATCH = 0.3


def delay_of(signal: Array, reference: Array) -> int | None:
    """In samples, where the two match best. 0 unless that is clearly better, and None if they match nowhere."""
    if min(len(signal), len(reference)) < 2:
        return None
    signal, reference = signal - signal.mean(), reference - reference.mean()
    match = np.abs(dsp.correlate(signal, reference, method="fft"))
    if not match.max() > WEAKEST_MATCH * np.linalg.norm(signal) * np.linalg.norm(reference):
        return None
    aligned = len(reference) - 1
    return int(match.argmax()) - aligned if match.max() > CLEARLY_BETTER * match[aligned] else 0
