"""Steady tones, such as mains hum and the whine of a fan: finding them, and a notch filter for them.

A tone counts only if it keeps its pitch and its level, and never stops, so a wheeze that comes with each breath passes.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from lsnet.dsp.moving import running_max, running_mean
from lsnet.dsp.silence import runs
from lsnet.dsp.stft import hann, istft, power_spectrogram, stft
from lsnet.utils.config import Settings
from lsnet.utils.constants import RATE, Array

WINDOW = 4096
"""At 4 kHz: about a second, so that a bin is about 1 Hz wide."""
BRIEF_WINDOW = 1024
"""Short enough to see the gap between two wheezes."""
SPAN_S = 16
"""Tones are sought in stretches of about this length, so that one may drift, or start when a machine does."""
SHORTEST_S = 6
"""In less time, a tone that never stops cannot be told from one long wheeze."""
NEIGHBOUR_BINS = 15
CLEAR_MARGIN_DB = 3.0
"""A notch on a chance peak of the pauses costs nothing, but to name or restore a tone takes this much more."""
FEW_FRAMES = 16
SKIRT_BINS = 4
BESIDE = np.array([-6, -5, -4, -3, 3, 4, 5, 6])
"""The bins, relative to a tone's, in which the noise around it is measured."""
ENVELOPE_WINDOWS = (384, 1024)
"""The first sees a tone pause for a tenth of a second. The second sees a fainter tone swell and fade."""
GONE_DB = 6.0
RESTORED_WINDOW, RESTORED_BINS = 256, 2
"""A wheeze is restored within this many bins to each side, which is about 30 Hz."""
SETTLING_S = 0.1
"""The standard deviation of a notch's response in time."""
MAINS_HZ = (50, 60)
MAINS_DRIFT = 0.006
LOWEST_WHEEZE_HZ = 80


class NotchThresholds(Settings):
    """The thresholds of the notch. Older model files imply these defaults, so the defaults never change."""

    lowest_hz: float = Field(45.0, ge=35)
    steady_share: float = Field(0.3, gt=0, lt=1)
    """A bin's steady power is what it stays under for this share of the time."""
    stands_out_db: float = 7.0
    """A tone exceeds its neighbours by this much."""
    per_missing_frame_db: float = 0.3
    """With under `FEW_FRAMES`, noise makes higher peaks by chance, so each missing frame adds this much."""
    skirt_db: float = Field(2.0, ge=0)
    """A notch is as wide as its tone exceeds the neighbours by this much, up to `SKIRT_BINS` to each side."""
    gap_share: float = Field(0.08, ge=0, lt=1)
    gap_db: float = -10.0
    """A tone stops if it is this much weaker for `gap_share` of the time. Noise alone takes a steady one to -5 dB."""
    dip_db: float = -5.0
    dip_over_noise: float = 2.25
    """A tone dips where it falls `dip_db` under its usual amplitude, and by this many times the noise's amplitude.

    Both were chosen on the adults' training recordings, about 1% of whose tones pass the notch by this test.
    """
    dip_every_s: float = Field(5.0, gt=0)
    """A tone that dips at least this often follows the breath."""
    loudest_db: float = 4.0
    """No more than this over a tone's steady level is removed or restored, so a louder sound of its pitch stays."""
    faint_is_wheeze: bool = False
    """A clear tone that is weaker than the rest of the sound counts as a wheeze, unless it is a harmonic of the mains.

    The breath can hide the pauses of such a wheeze. In the adults' training recordings, 96% of the clear tones are hum.
    """


USUAL = NotchThresholds()
CAUTIOUS = NotchThresholds(faint_is_wheeze=True)
"""For new models."""


class _Notches(NamedTuple):
    """The tones and the notches of one span."""

    tones_hz: list[float]
    shares: Array
    """The share of each bin that is removed."""
    steady: Array
    """The power of each bin."""
    wheezes_hz: list[float]
    """The tones that keep their pitch, but whose level follows the breath. They have no notch."""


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
    """How far each bin's steady power exceeds that of its neighbours."""
    around = sliding_window_view(np.pad(steady, NEIGHBOUR_BINS, mode="reflect"), 2 * NEIGHBOUR_BINS + 1)
    return 10 * np.log10(steady / _quantile(around, 0.5, axis=1))


def _stops(brief_power: Array, place: int, thresholds: NotchThresholds) -> bool:
    """Whether the tone in a bin of `BRIEF_WINDOW` has gaps."""
    beside = (place + BESIDE).clip(0, brief_power.shape[1] - 1)
    tone_power = _quantile(brief_power[:, place] - _quantile(brief_power[:, beside], 0.5, axis=1), 0.5)
    return bool(_quantile(brief_power[:, place], thresholds.gap_share) < tone_power * 10 ** (thresholds.gap_db / 10))


def _envelope_powers(span: Array, rate: int) -> list[Array]:
    """The power of (frames, bins) for each of `ENVELOPE_WINDOWS`."""
    return [power_spectrogram(span, window * round(rate / RATE))[3:-3] for window in ENVELOPE_WINDOWS]


def _follows_breath(
    envelope_power: Array, share_of_band: float, duration_s: float, thresholds: NotchThresholds
) -> bool:
    """Whether the level of a tone dips again and again, by more than noise could cancel of it."""
    place = round(share_of_band * (envelope_power.shape[1] - 1))
    amplitude = np.sqrt(envelope_power[:, place])
    beside = np.abs(place + BESIDE).clip(max=envelope_power.shape[1] - 1)
    noise = np.sqrt(running_mean(envelope_power[:, beside].mean(axis=1), 7))
    is_quiet = noise <= _quantile(noise, 0.5)
    in_quiet = np.sqrt(_quantile((amplitude**2 - noise**2)[is_quiet], 0.5).clip(0))
    # A wheeze may be weak just when all else is, so the level that it surely reaches at other times counts too.
    usual = max(in_quiet, _quantile(amplitude - thresholds.dip_over_noise * noise, 1 - thresholds.steady_share))
    # A dip ends only once the tone is back, so that a long pause counts once.
    is_low = amplitude < np.minimum(usual * 10 ** (thresholds.dip_db / 20), usual - thresholds.dip_over_noise * noise)
    states = is_low[is_low | (amplitude >= usual)]
    return len(runs(states)) >= max(2, duration_s / thresholds.dip_every_s)


def _peak_hz(heights_db: Array, place: int, bin_hz: float) -> float:
    """The top of the parabola through a peak and the two bins beside it."""
    below, top, above = heights_db[place - 1 : place + 2]
    return float(place + 0.5 * (below - above) / (below - 2 * top + above)) * bin_hz


def is_harmonic(hz: float, mains_hz: int) -> bool:
    """Whether a pitch is a multiple of the mains frequency, which drifts a little."""
    return abs(hz - mains_hz * round(hz / mains_hz)) < 0.4 + MAINS_DRIFT * min(hz, 400)


def _may_be_wheeze(hz: float, tone_power: float, whole_power: float) -> bool:
    is_hum = any(is_harmonic(hz, mains_hz) for mains_hz in MAINS_HZ)
    return hz >= LOWEST_WHEEZE_HZ and not is_hum and tone_power < whole_power - tone_power


def _search(
    span: Array, rate: int, thresholds: NotchThresholds, margin_db: float = 0, *, with_varying: bool = False
) -> _Notches:
    window, brief_window = WINDOW * round(rate / RATE), BRIEF_WINDOW * round(rate / RATE)
    power, bin_hz = _power(span, window), rate / window
    steady = _quantile(power, thresholds.steady_share)
    heights_db = _heights_db(steady)
    least_db = thresholds.stands_out_db + margin_db + thresholds.per_missing_frame_db * max(0, FEW_FRAMES - len(power))
    inner_db = heights_db[1:-1]
    is_peak = (inner_db > least_db) & (inner_db > heights_db[:-2]) & (inner_db >= heights_db[2:])
    peaks = [int(place) for place in 1 + np.flatnonzero(is_peak) if place * bin_hz >= thresholds.lowest_hz]

    tones_hz: list[float] = []
    wheezes_hz: list[float] = []
    shares = np.zeros(len(heights_db), np.float32)
    if not peaks:
        return _Notches(tones_hz, shares, steady, wheezes_hz)
    brief_power, envelopes = _power(span, brief_window), [] if with_varying else _envelope_powers(span, rate)
    whole_power = power[:, round(LOWEST_WHEEZE_HZ / bin_hz) :].sum() / len(power)
    for place in peaks:
        if _stops(brief_power, round(place * brief_window / window), thresholds):
            continue
        hz, near = _peak_hz(heights_db, place, bin_hz), slice(place - SKIRT_BINS, place + SKIRT_BINS + 1)
        is_in_doubt = thresholds.faint_is_wheeze and heights_db[place] > least_db + CLEAR_MARGIN_DB
        if (is_in_doubt and _may_be_wheeze(hz, steady[near].sum(), whole_power)) or any(
            _follows_breath(envelope, 2 * place / window, len(span) / rate, thresholds) for envelope in envelopes
        ):
            wheezes_hz.append(place * bin_hz)
            continue
        tones_hz.append(hz)
        shares[near] = np.where(heights_db[near] > thresholds.skirt_db, 1 - 10 ** (-heights_db[near] / 10), 0)
    return _Notches(tones_hz, shares, steady, wheezes_hz)


def _spans(length: int, rate: int) -> list[slice]:
    if length < SHORTEST_S * rate:
        return []
    edges = np.linspace(0, length, max(1, round(length / rate / SPAN_S)) + 1).astype(int)
    return [slice(start, end) for start, end in itertools.pairwise(edges)]


def steady_tones_hz(signal: Array, rate: int, *, with_varying: bool = False) -> list[float]:
    """The signal's steady tones that stand out clearly, once for each span.

    `with_varying` includes the tones whose level follows the breath, which the benchmark's measure counts.
    """
    spans = (_centred(signal[span]) for span in _spans(len(signal), rate))
    searches = (_search(span, rate, USUAL, CLEAR_MARGIN_DB, with_varying=with_varying) for span in spans)
    return [hz for notches in searches for hz in notches.tones_hz]


def removed_tones_hz(before: Array, after: Array, rate: int) -> list[float]:
    """The steady tones of a method's input that are `GONE_DB` weaker in its output, once for each span."""
    found, window = [], WINDOW * round(rate / RATE)
    for span in _spans(len(before), rate):
        notches = _search(_centred(before[span]), rate, USUAL, with_varying=True)
        if not notches.tones_hz:
            continue
        steady_after = _quantile(_power(_centred(after[span]), window), USUAL.steady_share)
        drops_db = 10 * np.log10(notches.steady / steady_after)
        found += [hz for hz in notches.tones_hz if drops_db[round(hz * window / rate)] > GONE_DB]
    return found


def _coverage(length: int, rate: int) -> Array:
    """The share of a tone that a notch catches: half at the signal's ends, where half of its window is empty."""
    times = np.arange(round(4 * SETTLING_S * rate)) / (SETTLING_S * rate)
    response = np.exp(-0.5 * times**2)
    rising = 0.5 + 0.5 * np.cumsum(response) / response.sum()
    return np.concatenate([rising, np.ones(length - 2 * len(rising)), rising[::-1]])


def notched(signal: Array, rate: int, thresholds: NotchThresholds = USUAL) -> Array:
    """`signal` without its steady tones. Without any, it is the very same array."""
    return Tones(signal, rate, thresholds).notched()


class Tones:
    """The tones of constant pitch in a signal: the steady ones, which are noise, and the wheezes."""

    def __init__(self, signal: Array, rate: int, thresholds: NotchThresholds) -> None:
        self._signal, self._rate, self._spans = signal, rate, _spans(len(signal), rate)
        self._centred, self._thresholds = _centred(signal), thresholds
        self._notches = [_search(self._centred[span], rate, thresholds) for span in self._spans]

    def with_wheezes(self, before: Array, after: Array) -> Array:
        """A method's output, with what it removed at the wheezes' pitches restored. A network takes them for hum."""
        if not any(notch.wheezes_hz for notch in self._notches):
            return after
        window = RESTORED_WINDOW * round(self._rate / RATE)
        removed = stft(before - after, window)
        most = np.zeros(removed.shape)
        for span, notch in zip(self._spans, self._notches, strict=True):
            frames = slice(span.start // (window // 4), span.stop // (window // 4) + 4)
            for hz in notch.wheezes_hz:
                place, power = round(hz * window / self._rate), notch.steady[round(hz * WINDOW / RATE)]
                loudest = window * np.sqrt(power) * 10 ** (self._thresholds.loudest_db / 20)
                # A cry that stays near one pitch makes a faint peak too, but most of what was removed there is louder.
                if np.median(np.abs(removed[frames, place])) < loudest:
                    most[frames, place - RESTORED_BINS : place + RESTORED_BINS + 1] = loudest
        return after + istft(removed * np.minimum(1, most / (np.abs(removed) + 1e-30)), len(after))

    def notched(self) -> Array:
        """The signal without its steady tones."""
        signal, centred, rate, spans, notches = self._signal, self._centred, self._rate, self._spans, self._notches
        if not any(notch.tones_hz for notch in notches):
            return signal
        window = WINDOW * round(rate / RATE)
        padded = np.pad(centred, window)  # with zeros, since a mirrored tone would be out of phase
        spectrum = stft(padded, window)
        centres = (np.arange(len(spectrum)) - 1) * (window // 4) - window
        span_of_frame = np.searchsorted([span.stop for span in spans[:-1]], centres)
        shares = np.array([notch.shares for notch in notches])[span_of_frame]
        steady = running_max(np.array([notch.steady for notch in notches]), 1, 3)[span_of_frame]
        most = window * np.sqrt(steady) * 10 ** (self._thresholds.loudest_db / 20)
        spectrum *= shares * np.minimum(1, most / (np.abs(spectrum) + 1e-30))
        tones = istft(spectrum, len(padded))[window:-window]
        return signal - tones / _coverage(len(signal), rate)
