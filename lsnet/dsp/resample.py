"""Changes of rate that keep length and alignment."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from lsnet.dsp.moving import running_max, running_mean
from lsnet.dsp.stft import power_spectrogram
from lsnet.utils.constants import Array

FRAME_S = 0.001
SMOOTHED_FRAMES = 3
CONTEXT_FRAMES, CONTEXT_HOP = 250, 25
"""A frame is compared with the quarter second around it."""
UPPER_QUANTILE = 0.8
"""Sound that fills more than a fifth of the context, such as a syllable or a cry, raises this quantile."""
SPREADS = (4.0, 5.5)
"""A transient exceeds the context's median by this many spreads. Stationary noise stays under the first.

The spread is the distance in dB from the median to `UPPER_QUANTILE`.
"""
SPREAD_LIMITS_DB = (0.4, 6.0)
UpperBand = Literal["drop", "keep", "follow", "follow_except_clicks"]
"""What becomes of a file's sound above the network's band.

`follow` attenuates it as far as the top of that band. `follow_except_clicks` does so between its transients alone.
"""
TOP_OF_BAND = (0.65, 0.92)
"""The edges of the top of the band, as shares of it. Above them, the resampler's own edge begins."""
TOP_WINDOW = 64
"""Short enough for a crackle to open the gain."""
EMPTY_SHARE = 1e-6


def _frame_levels_db(signal: Array, size: int) -> Array:
    frames = signal[: len(signal) // size * size].reshape(-1, size)
    power = running_mean(np.einsum("ij,ij->i", frames, frames), SMOOTHED_FRAMES)
    return 10 * np.log10(power + 1e-12 * power.max() + 1e-300)


def _in_spreads(levels_db: Array) -> Array:
    """How far each frame exceeds the median of its context."""
    padded = np.pad(levels_db, CONTEXT_FRAMES // 2, mode="reflect")
    contexts = np.sort(sliding_window_view(padded, CONTEXT_FRAMES)[::CONTEXT_HOP], axis=1)
    median_db, upper_db = contexts[:, CONTEXT_FRAMES // 2], contexts[:, int(UPPER_QUANTILE * CONTEXT_FRAMES)]
    # The largest of several spreads, since one that is small by chance would let noise through as a click.
    spread_db = running_max(upper_db - median_db, 5).clip(*SPREAD_LIMITS_DB)
    nearest = ((np.arange(len(levels_db)) + CONTEXT_HOP // 2) // CONTEXT_HOP).clip(max=len(contexts) - 1)
    return (levels_db - median_db[nearest]) / spread_db[nearest]


def transient_gain(signal: Array, rate: int) -> Array:
    """A gain for each sample of one channel: 1 during a sound of a few milliseconds that stands out, and else 0."""
    size = max(1, round(FRAME_S * rate))
    if len(signal) < SMOOTHED_FRAMES * size:
        return np.zeros(len(signal))
    gains = np.interp(_in_spreads(_frame_levels_db(signal, size)), SPREADS, (0, 1))
    if not gains.any():
        return np.zeros(len(signal))
    return np.interp((np.arange(len(signal)) + 0.5) / size - 0.5, np.arange(len(gains)), running_max(gains, 3))


def resample(signal: Array, rate: float, new_rate: float) -> Array:
    """The signal at another rate, without delay."""
    return signal if rate == new_rate else soxr.resample(np.ascontiguousarray(signal), rate, new_rate)


def resampled_blocks(blocks: Iterable[Array], rate: int, new_rate: int) -> Iterator[Array]:
    """Resample a stream of (samples, channels) blocks."""
    stream = None
    for block in blocks:
        if rate != new_rate:
            stream = stream or soxr.ResampleStream(rate, new_rate, block.shape[1], dtype="float64")
        yield stream.resample_chunk(np.ascontiguousarray(block, np.float64)) if stream else block
    if stream:
        yield stream.resample_chunk(np.zeros((0, block.shape[1])), last=True)


def fit_length(signal: Array, length: int) -> Array:
    """The signal, cut or padded with zeros to `length`."""
    return np.pad(signal[:length], (0, max(0, length - len(signal))))


def top_gain(before: Array, after: Array, length: int) -> Array:
    """The attenuation of the top of the band, from 0 to 1, at `length` evenly spaced moments."""
    top = slice(*(round(share * TOP_WINDOW / 2) for share in TOP_OF_BAND))
    was, remains = (power_spectrogram(audio, TOP_WINDOW, top).sum(axis=1) for audio in (before, after))
    empty = EMPTY_SHARE * was.mean() + 1e-30
    gain = np.sqrt((remains + empty) / (was + empty)).clip(max=1)
    centres = (np.arange(len(gain)) - 1) * (TOP_WINDOW // 4)
    return np.interp(np.arange(length) * (len(before) / length), centres, gain)


def upper_band_gain(upper_band: UpperBand, before: Array, after: Array, length: int) -> Array:
    """The gain of the sound above the network's band, at `length` evenly spaced moments, apart from its clicks."""
    if upper_band in ("drop", "keep"):
        return np.full(length, float(upper_band == "keep"))
    return top_gain(before, after, length)


def with_clicks(upper_band: UpperBand, gain: Array, above: Array, rate: int) -> Array:
    """`gain`, raised at the clicks of `above` if `upper_band` preserves them. Both are one channel at `rate`."""
    return np.maximum(gain, transient_gain(above, rate)) if upper_band == "follow_except_clicks" else gain


def edge_margin(rate: int, working_rate: int) -> int:
    """Samples to mirror at each end. The resampler takes the outside for silence, which would ring against rumble."""
    return 64 * max(1, rate // working_rate)


def at_rate(
    process: Callable[[Array], Array], signal: Array, rate: int, working_rate: int, upper_band: UpperBand = "drop"
) -> Array:
    """Run `process` on `signal` at `working_rate`."""
    if rate == working_rate:
        return process(signal)
    margin = edge_margin(rate, working_rate)
    padded = np.pad(signal, margin, mode="reflect", reflect_type="odd")
    working = resample(padded, rate, working_rate)
    processed, inside = process(working), slice(margin, margin + len(signal))
    if rate < working_rate or upper_band == "keep":
        # Only the change makes the round trip, so the resampler does not dull the top of a narrow band.
        return signal + resample(processed - working, working_rate, rate)[inside]
    result = resample(processed, working_rate, rate)[inside]
    if upper_band != "drop":
        above = signal - resample(working, working_rate, rate)[inside]
        gain = top_gain(working, processed, len(padded))[inside]
        result += above * with_clicks(upper_band, gain, above, rate)
    return result
