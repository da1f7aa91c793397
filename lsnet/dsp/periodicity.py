"""Whether the sound that a method removed recurs with each breath. Adventitious sounds do, and most noise does not."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from numpy import fft
from pydantic import Field

from lsnet.dsp.moving import running_max, running_mean
from lsnet.dsp.silence import runs
from lsnet.dsp.stft import hann
from lsnet.utils.config import Settings
from lsnet.utils.constants import RATE, Array, Mask

WINDOW = 256
BAND_BINS = 8
"""Bands are 125 Hz wide. The first holds heart and rumble, and is left out."""
BANDS = WINDOW // 2 // BAND_BINS - 1
FRAME_S = WINDOW / RATE
SPAN_S = 20
"""The rhythm is judged in stretches of about this length, within which a breath keeps its pace."""
NEARBY_BREATHS = 3
ALIKE_DB = 4
"""A sound may be this much louder than those of other breaths, and still be like them."""
ALIKE_SHARE = 0.7


class RhythmThresholds(Settings):
    """The thresholds of `recurrence`. Older model files imply these defaults, so the defaults never change."""

    breath_s: tuple[Annotated[float, Field(ge=0.5, le=3)], Annotated[float, Field(ge=3, le=10)]] = (1.2, 7.0)
    """The shortest and the longest breath that is looked for."""
    fewest_breaths: float = Field(2.8, ge=2.5)
    usual_percentile: float = Field(20.0, ge=0, le=100)
    above_usual_db: float = 4.0
    """Steady noise stays under this. It is masked in time with the breath, but its removal is no loss."""
    harmless_db: float = 2.0
    unheard_db: float = -70.0
    much_db: float = 3.0
    much_share: float = 0.03
    """A rhythm is sought only where this share of the frames lost over `much_db`."""
    pace_varies: float = Field(0.15, ge=0, le=0.5)
    """A breath may be this share longer or shorter than the usual one."""
    by_chance: float = Field(0.2, ge=0)
    """Noise often has a periodicity of up to this."""
    identical: float = 0.5
    """A waveform that repeats with this correlation is mechanical."""
    sparse_share: float = Field(0, ge=0, le=1)
    """A loss is sparse if less than this share of the frames and bands lost over `much_db`. Loud noise seldom is."""
    sparse_periodicity: float = 0.24
    """A sparse loss surely recurs if it has this periodicity, or resembles what stayed in breaths that have it."""


USUAL = RhythmThresholds()
_HANN = hann(WINDOW).astype(np.float32)


def band_levels_db(audio: Array) -> Array:
    """(frames of `FRAME_S`, bands) of audio at the working rate."""
    count = len(audio) // WINDOW
    padded = np.pad(audio[: count * WINDOW] - audio.mean(), WINDOW // 4, mode="reflect").astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[:: WINDOW // 2]
    spectrum = fft.rfft(frames * (WINDOW * _HANN), norm="forward")  # with the default norm, NumPy works in double
    parts = np.square(spectrum[:, BAND_BINS:-1].view(np.float32))
    power = parts.reshape(count, 2, -1, 2 * BAND_BINS).sum(axis=1) @ np.ones(2 * BAND_BINS, np.float32)
    return 10 * np.log10(running_mean(power, 3).clip(1e-30))


def _floor_db(before_db: Array, thresholds: RhythmThresholds) -> Array:
    """For each band, the level above which sound stands out."""
    return (
        np.percentile(before_db, thresholds.usual_percentile, axis=0).clip(before_db.max() + thresholds.unheard_db)
        + thresholds.above_usual_db
    )


def lost_db(before_db: Array, after_db: Array, thresholds: RhythmThresholds) -> Array:
    """The attenuation of the sound that rose above its band's usual level."""
    return (before_db - np.maximum(after_db + thresholds.harmless_db, _floor_db(before_db, thresholds))).clip(0)


def _fast_length(least: int) -> int:
    """The smallest length over `least` that is a power of two times 1, 3 or 5, whose FFT is quick."""
    lengths = []
    for length in (1, 3, 5):
        while length <= least:
            length *= 2
        lengths.append(length)
    return min(lengths)


def _autocorrelation(columns: Array) -> Array:
    """At each lag, summed over the columns."""
    size = _fast_length(2 * len(columns))
    return fft.irfft((np.abs(fft.rfft(columns, size, axis=0)) ** 2).sum(axis=1), size)[: len(columns)]


def periodicity(lost: Array, thresholds: RhythmThresholds) -> tuple[float, int]:
    """From 0 to 1, how well the loss repeats at the pace of a breath; and that pace, in frames.

    It is the autocorrelation one breath on, or, where lower, a blend with that two breaths on. Any two bursts are
    alike at some lag, so it takes a third.
    """
    centred = np.sqrt(lost) - np.sqrt(lost).mean(axis=0)
    similarity = _autocorrelation(centred)
    similarity /= similarity[0] + 1e-12
    similarity /= np.sqrt(1 - np.arange(len(lost)) / len(lost))  # fewer frames meet at a long lag
    shortest, longest = (round(seconds / FRAME_S) for seconds in thresholds.breath_s)
    best = 0.0, 0
    for lag in range(shortest, min(longest, int(len(lost) / thresholds.fewest_breaths)) + 1):
        if similarity[lag] > max(best[0], similarity[lag - 1]) and similarity[lag] >= similarity[lag + 1]:
            slack = max(1, round(thresholds.pace_varies * lag))
            twice = similarity[2 * lag - slack : 2 * lag + slack + 1].max()
            # Sound that only swells and fades is alike at every short lag, with no dip between.
            once = similarity[lag] - max(0, similarity[:lag].min())
            best = max(best, (float(min(once, (once + twice) / 2)), lag))
    return best


def _recurring(lost: Array, period: int, thresholds: RhythmThresholds) -> Mask:
    """The cells that lost sound, as did those around them one breath earlier or later."""
    near = running_max(lost > 0, 2 * round(thresholds.pace_varies * period) + 1, 3)
    again = np.zeros_like(near)
    again[period:] |= near[:-period]
    again[:-period] |= near[period:]
    return again & (lost > 0)


def _in_other_breaths(levels: Array, period: int, thresholds: RhythmThresholds) -> Array:
    """For each cell, the level that two of the nearby breaths reach around the same moment and band."""
    reached = np.zeros((NEARBY_BREATHS, 2, *levels.shape), levels.dtype)
    for apart, (earlier, later) in enumerate(reached, 1):
        near = running_max(levels, 2 * round(thresholds.pace_varies * period * apart**0.5) + 1, 3)
        earlier[apart * period :], later[: -apart * period] = near[: -apart * period], near[apart * period :]
    return np.sort(reached.reshape(-1, *levels.shape), axis=0)[-2]


def _like_what_stayed(before_db: Array, after_db: Array, lost: Array, thresholds: RhythmThresholds) -> Array:
    """The breath's periodicity, in the cells of each removed sound whose like was left in other breaths.

    A method that takes a wheeze from one breath in five leaves no rhythm in its loss.
    """
    floor_db, found = _floor_db(before_db, thresholds), np.zeros_like(lost)
    heard, stayed = (before_db - floor_db).clip(0), (after_db - floor_db).clip(0)
    strength, period = periodicity(heard, thresholds)
    if strength <= thresholds.by_chance:
        return found
    elsewhere = _in_other_breaths(stayed, period, thresholds)
    alike = lost * ((elsewhere > 0) & (elsewhere > heard - ALIKE_DB))
    for start, end in runs(lost.max(axis=1) > 0):
        if alike[start:end].sum() > ALIKE_SHARE * lost[start:end].sum():
            found[start:end] = strength * (lost[start:end] > 0)
    return found


def _periodicity_of_what_stayed(before_db: Array, after_db: Array, period: int, thresholds: RhythmThresholds) -> float:
    """It is 0 unless that has the given pace. A weak rhythm in the loss is no chance if it is the breath's own."""
    strength, own_period = periodicity((after_db - _floor_db(before_db, thresholds)).clip(0), thresholds)
    return strength if abs(own_period - period) <= thresholds.pace_varies * own_period else 0.0


def _spans(frames: int) -> Iterator[slice]:
    """Stretches that overlap by half or more."""
    size = round(SPAN_S / FRAME_S)
    if frames < 1.25 * size:
        yield slice(0, frames)
        return
    for start in np.linspace(0, frames - size, -(-2 * (frames - size) // size) + 1).round().astype(int):
        yield slice(start, start + size)


def _is_mechanical(removed: Array, period: int, thresholds: RhythmThresholds) -> bool:
    """Whether the very waveform repeats, as a monitor's beeps and a looped recording do, and no two breaths."""
    bright = np.diff(removed).astype(np.float32)
    similarity = _autocorrelation(bright[:, None])
    similarity /= (similarity[0] + 1e-30) * (1 - np.arange(len(bright)) / len(bright))
    lag = period * WINDOW
    steady = np.median(similarity[:lag].reshape(period, -1).max(axis=1))  # hum is alike at every lag
    longest = min(round(thresholds.breath_s[1] * RATE) + WINDOW, len(bright) * 2 // 3)
    return bool(similarity[lag - WINDOW : longest].max() - steady > thresholds.identical)


def _strength(before_db: Array, after_db: Array, lost: Array, removed: Array, thresholds: RhythmThresholds) -> Array:
    """`Recurrence.strength` in one span."""
    found, is_much = np.zeros_like(lost), lost > thresholds.much_db
    if is_much.any(axis=1).mean() >= thresholds.much_share:
        strength, period = periodicity(lost, thresholds)
        if strength > thresholds.by_chance and not _is_mechanical(removed, period, thresholds):
            strength = max(strength, _periodicity_of_what_stayed(before_db, after_db, period, thresholds))
            found = strength * _recurring(lost, period, thresholds)
    if 0 < is_much.mean() < thresholds.sparse_share:
        alike = _like_what_stayed(before_db, after_db, lost, thresholds)
        found[np.maximum(found, alike) > thresholds.sparse_periodicity] = 1
    return found


class Recurrence(NamedTuple):
    """For each frame and band."""

    strength: Array
    """Where the loss recurs, its periodicity, or the breath's if that is higher and of the same pace. Elsewhere 0.

    It is 1 where a sparse loss surely recurs.
    """
    lost_db: Array


def recurrence(before: Array, after: Array, thresholds: RhythmThresholds = USUAL) -> Recurrence:
    """Where the sound that a method removed recurs, from its input and output at the working rate."""
    found = Recurrence(*np.zeros((2, len(before) // WINDOW, BANDS), np.float32))
    if len(before) < thresholds.fewest_breaths * thresholds.breath_s[0] * RATE:
        return found
    before_db, after_db = band_levels_db(before), band_levels_db(after)
    for span in _spans(len(before_db)):
        lost, samples = (
            lost_db(before_db[span], after_db[span], thresholds),
            slice(span.start * WINDOW, span.stop * WINDOW),
        )
        found.lost_db[span] = np.maximum(found.lost_db[span], lost)
        strength = _strength(before_db[span], after_db[span], lost, before[samples] - after[samples], thresholds)
        found.strength[span] = np.maximum(found.strength[span], strength)
    return found
