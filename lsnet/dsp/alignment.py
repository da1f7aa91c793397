"""Whether two signals are versions of one recording, and how much later one is than the other."""

from collections.abc import Iterable

import numpy as np
from scipy import fft
from scipy import signal as dsp

from lsnet.dsp.moving import running_mean
from lsnet.dsp.stft import istft, stft
from lsnet.utils.constants import Array

WINDOW = 256
LOWEST_BIN = 4
"""At 4 kHz, rumble and the lowest hum lie under this."""
SURELY_ALIKE = 7.0
"""The best match over the spread of the matches around it. By chance it stays under 6."""
SPREAD_LAGS = 1000
NEAR_LAGS = 24
CLEARLY_BETTER = 1.05
STEPS = np.linspace(-1, 1, 201)
"""The fractions of a sample that are tried."""


def _flattened(signal: Array) -> Array:
    """With one level in each bin and each frame, so that no knock, heartbeat or hum dominates a correlation."""
    spectrum = stft(signal / (np.abs(signal).max() or 1), WINDOW)
    spectrum[:, :LOWEST_BIN] = 0
    return istft(spectrum / (running_mean(np.abs(spectrum), 3) + 1e-9), len(signal))


def _matching_lag(signal: Array, reference: Array) -> int | None:
    """The index in their full correlation at which their fine structure agrees, if it does anywhere."""
    match = np.abs(dsp.correlate(_flattened(signal), _flattened(reference), method="fft"))
    best = int(match.argmax())
    # Two hums match at many lags, and two clicks where the signals hardly overlap. The spread nearby tells both.
    spread = np.median(match[max(0, best - SPREAD_LAGS) : best + SPREAD_LAGS]) / 0.675
    return best if match[best] > SURELY_ALIKE * spread else None


def delay_of(signal: Array, reference: Array) -> int | None:
    """In whole samples, where the two match best. 0 unless that is clearly better, and None if they match nowhere."""
    if min(len(signal), len(reference)) < 2:
        return None
    signal, reference = signal - signal.mean(), reference - reference.mean()
    if (lag := _matching_lag(signal, reference)) is None:
        return None
    match, aligned = np.abs(dsp.correlate(signal, reference, method="fft")), len(reference) - 1
    first = max(0, lag - NEAR_LAGS)
    best = first + int(match[first : lag + NEAR_LAGS + 1].argmax())
    return best - aligned if match[best] > CLEARLY_BETTER * match[aligned] else 0


def exact_delay(pairs: Iterable[tuple[Array, Array]], about: int) -> float:
    """The delay near `about` that signals share against their references, to a hundredth of a sample."""
    lags = np.arange(about - 2 * NEAR_LAGS, about + 2 * NEAR_LAGS + 1)
    pooled = np.zeros(len(lags))
    for signal, reference in pairs:
        # Differences, since the slow swing of rumble would hide a fraction of a sample.
        signal, reference = np.diff(signal), np.diff(reference)
        if scale := np.linalg.norm(signal) * np.linalg.norm(reference):
            match = dsp.correlate(signal, reference, method="fft")
            pooled += match.take(len(reference) - 1 + lags, mode="clip") / scale
    inner = slice(NEAR_LAGS + NEAR_LAGS // 2, -NEAR_LAGS - NEAR_LAGS // 2)
    tried = lags[inner][np.abs(pooled[inner]).argmax()] + STEPS
    distances = tried[:, None] - lags
    between = (np.sinc(distances) * np.exp(-((distances / (0.6 * NEAR_LAGS)) ** 2))) @ pooled
    return round(float(tried[np.abs(between).argmax()]), 2) if pooled.any() else float(about)


def advanced(signal: Array, delay: float) -> Array:
    """`signal` without a delay of that many samples, which need not be whole. Its length changes by as much."""
    whole = round(delay)
    if delay != whole:
        size = fft.next_fast_len(len(signal) + WINDOW, real=True)
        turns = np.exp(2j * np.pi * fft.rfftfreq(size) * (delay - whole))
        signal = fft.irfft(fft.rfft(signal - signal.mean(), size) * turns, size)[: len(signal)] + signal.mean()
    return np.pad(signal, (max(0, -whole), 0))[max(0, whole) :]
