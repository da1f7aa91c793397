"""Steady tones, such as mains hum and the whine of a fan: finding them, and a notch filter for them.

A tone counts only if it keeps its pitch and never stops, so a wheeze that comes with each breath passes.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view

from lsnet.dsp.moving import running_max
from lsnet.dsp.stft import hann, istft, stft
from lsnet.utils.constants import RATE, Array

WINDOW = 4096
"""At 4 kHz: about a second, so that a bin is about 1 Hz wide."""
BRIEF_WINDOW = 1024
"""Short enough to see the gap between two wheezes."""
SPAN_S = 16
"""Tones are sought in stretches of about this length, so that one may drift, or start when a machine does."""
SHORTEST_S = 6
"""In less time, a tone that never stops cannot be told from one long wheeze."""
LOWEST_HZ = 45
STEADY_SHARE = 0.3
"""A bin's steady power is what it stays under for this share of the time."""
NEIGHBOUR_BINS = 15
STANDS_OUT_DB = 7.0
CLEAR_MARGIN_DB = 3.0
"""A notch on a chance peak of the pauses costs nothing, but to name a tone takes this much more."""
FEW_FRAMES = 16
"""With fewer, noise makes higher peaks by chance, and each missing frame adds `PER_MISSING_FRAME_DB`."""
PER_MISSING_FRAME_DB = 0.3
SKIRT_DB = 2.0
SKIRT_BINS = 4
"""A notch is as wide as its tone stands `SKIRT_DB` over the neighbours, up to this many bins to each side."""
GAP_SHARE = 0.08
GAP_DB = -10.0
"""A tone stops if it is this much weaker for that share of the time. Noise alone takes a steady one to -5 dB."""
LOUDEST_DB = 4.0
"""A notch takes no more than this over the tone's steady level, so a wheeze of the same pitch stays."""
GONE_DB = 6.0
SETTLING_S = 0.1
"""The standard deviation of a notch's response in time."""


class _Notches(NamedTuple):
    """Those of one span."""

    tones_hz: list[float]
    shares: Array
    """Of each bin, that is taken."""
    steady: Array
    """The power of each bin."""


def _centred(signal: Array) -> Array:
    return (signal - signal.mean()).astype(np.float32)


def _power(signal: Array, window: int) -> Array:
    """(frames, bins), half a window apart."""
    frames = sliding_window_view(signal, window)[:: window // 2]
    spectrum = fft.rfft(frames * hann(window).astype(np.float32), norm="forward")  # this norm stays in 32 bits
    return np.square(spectrum.real) + np.square(spectrum.imag) + 1e-30


def _quantile(values: Array, share: float, axis: int = 0) -> Array:
    return np.asarray(np.sort(values, axis=axis).take(int(share * values.shape[axis]), axis=axis))


def _heights_db(steady: Array) -> Array:
    """How far each bin's steady power stands over that of its neighbours."""
    around = sliding_window_view(np.pad(steady, NEIGHBOUR_BINS, mode="reflect"), 2 * NEIGHBOUR_BINS + 1)
    return 10 * np.log10(steady / _quantile(around, 0.5, axis=1))


def _stops(brief_power: Array, place: int) -> bool:
    """Whether the tone in a bin of `BRIEF_WINDOW` has gaps."""
    beside = (place + np.array([-6, -5, -4, -3, 3, 4, 5, 6])).clip(0, brief_power.shape[1] - 1)
    tone_power = _quantile(brief_power[:, place] - _quantile(brief_power[:, beside], 0.5, axis=1), 0.5)
    return bool(_quantile(brief_power[:, place], GAP_SHARE) < tone_power * 10 ** (GAP_DB / 10))


def _peak_hz(heights_db: Array, place: int, bin_hz: float) -> float:
    """The top of the parabola through a peak and the two bins beside it."""
    below, top, above = heights_db[place - 1 : place + 2]
    return float(place + 0.5 * (below - above) / (below - 2 * top + above)) * bin_hz


def _search(span: Array, rate: int, margin_db: float = 0) -> _Notches:
    window, brief_window = WINDOW * round(rate / RATE), BRIEF_WINDOW * round(rate / RATE)
    power, bin_hz = _power(span, window), rate / window
    steady = _quantile(power, STEADY_SHARE)
    heights_db = _heights_db(steady)
    least_db = STANDS_OUT_DB + margin_db + PER_MISSING_FRAME_DB * max(0, FEW_FRAMES - len(power))
    inner_db = heights_db[1:-1]
    is_peak = (inner_db > least_db) & (inner_db > heights_db[:-2]) & (inner_db >= heights_db[2:])
    peaks = [int(place) for place in 1 + np.flatnonzero(is_peak) if place * bin_hz >= LOWEST_HZ]

    tones_hz: list[float] = []
    shares = np.zeros(len(heights_db), np.float32)
    if not peaks:
        return _Notches(tones_hz, shares, steady)
    brief_power = _power(span, brief_window)
    for place in peaks:
        if _stops(brief_power, round(place * brief_window / window)):
            continue
        tones_hz.append(_peak_hz(heights_db, place, bin_hz))
        near = slice(place - SKIRT_BINS, place + SKIRT_BINS + 1)
        shares[near] = np.where(heights_db[near] > SKIRT_DB, 1 - 10 ** (-heights_db[near] / 10), 0)
    return _Notches(tones_hz, shares, steady)


def _spans(length: int, rate: int) -> list[slice]:
    if length < SHORTEST_S * rate:
        return []
    edges = np.linspace(0, length, max(1, round(length / rate / SPAN_S)) + 1).astype(int)
    return [slice(start, end) for start, end in itertools.pairwise(edges)]


def steady_tones_hz(signal: Array, rate: int) -> list[float]:
    """The signal's steady tones that stand out clearly, once for each span."""
    searches = (_search(_centred(signal[span]), rate, CLEAR_MARGIN_DB) for span in _spans(len(signal), rate))
    return [hz for notches in searches for hz in notches.tones_hz]


def removed_tones_hz(before: Array, after: Array, rate: int) -> list[float]:
    """The steady tones of a method's input that are `GONE_DB` weaker in its output, once for each span."""
    found, window = [], WINDOW * round(rate / RATE)
    for span in _spans(len(before), rate):
        notches = _search(_centred(before[span]), rate)
        if not notches.tones_hz:
            continue
        steady_after = _quantile(_power(_centred(after[span]), window), STEADY_SHARE)
        drops_db = 10 * np.log10(notches.steady / steady_after)
        found += [hz for hz in notches.tones_hz if drops_db[round(hz * window / rate)] > GONE_DB]
    return found


def _coverage(length: int, rate: int) -> Array:
    """The share of a tone that a notch catches: half at the signal's ends, where it has heard one side alone."""
    times = np.arange(round(4 * SETTLING_S * rate)) / (SETTLING_S * rate)
    response = np.exp(-0.5 * times**2)
    rising = 0.5 + 0.5 * np.cumsum(response) / response.sum()
    return np.concatenate([rising, np.ones(length - 2 * len(rising)), rising[::-1]])


def notched(signal: Array, rate: int) -> Array:
    """`signal` without its steady tones. Without any, it is the very same array."""
    centred, spans = _centred(signal), _spans(len(signal), rate)
    notches = [_search(centred[span], rate) for span in spans]
    if not any(notch.tones_hz for notch in notches):
        return signal
    window = WINDOW * round(rate / RATE)
    padded = np.pad(centred, window)  # with zeros, since a mirrored tone would be out of phase
    spectrum = stft(padded, window)
    centres = (np.arange(len(spectrum)) - 1) * (window // 4) - window
    span_of_frame = np.searchsorted([span.stop for span in spans[:-1]], centres)
    shares = np.array([notch.shares for notch in notches])[span_of_frame]
    steady = running_max(np.array([notch.steady for notch in notches]), 1, 3)[span_of_frame]
    most = window * np.sqrt(steady) * 10 ** (LOUDEST_DB / 20)
    spectrum *= shares * np.minimum(1, most / (np.abs(spectrum) + 1e-30))
    tones = istft(spectrum, len(padded))[window:-window]
    return signal - tones / _coverage(len(signal), rate)
