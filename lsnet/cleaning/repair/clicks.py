"""Electrical clicks of a few samples: found by their edges, and filled in from the sound around them.

A crackle is a sound. It has passed the chest and the stethoscope, so it rises over several samples and rings on.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import convolution_matrix
from scipy.signal import find_peaks

from lsnet.utils.constants import Array, Mask

LONGEST_SAMPLES = 5
LONGEST_S = 0.00025
"""A click lasts no longer than the longer of these."""
SURROUNDINGS_S = 0.005
STANDS_ALONE = 4.0
"""A click's second difference is this many times any other in its surroundings, and that of most of the recording."""
USUAL_PERCENTILE = 90
EDGE = 2.0
"""The samples whose second difference is this many times that of the surroundings are the click and its two edges."""
ABRUPT = 0.8
"""A click's second difference is about as large as the click. A sound's is far smaller."""
BACK_SWING = 0.15
STANDS_FAR_ALONE = 25.0
"""A pulse that swings to both sides may be the start of a very fine crackle, unless it leaves no trace at all."""
ORDER = 12
CONTEXT_SAMPLES = 160


def _longest(rate: int) -> int:
    return max(LONGEST_SAMPLES, round(LONGEST_S * rate))


def _largest_around(bends: Array, place: int, rate: int) -> float:
    core, reach = _longest(rate) + 1, _longest(rate) + 1 + max(8, round(SURROUNDINGS_S * rate))
    around = np.r_[bends[place - reach : place - core], bends[place + core + 1 : place + reach + 1]]
    return float(np.abs(around).max())


def _extent(bends: Array, place: int, calm: float, rate: int) -> slice | None:
    """The samples of the click whose sharpest bend is at `place`, if they are few enough for one."""
    core = _longest(rate) + 1
    sharp = place - core + np.flatnonzero(np.abs(bends[place - core : place + core + 1]) > EDGE * calm)
    start, stop = sharp[0] + 1, sharp[-1]
    # The signal continues its course after a click, whereas it turns at a clipped peak.
    goes_on = abs(bends[start - 1 : stop + 1].sum()) < abs(bends[place]) / 2
    return slice(start, stop) if goes_on and 1 <= stop - start <= _longest(rate) else None


def _interpolated(signal: Array, gap: slice) -> Array:
    """The values in `gap` that an autoregressive model of its surroundings finds likeliest."""
    before, after = signal[gap.start - CONTEXT_SAMPLES : gap.start], signal[gap.stop : gap.stop + CONTEXT_SAMPLES]
    level, length = (before[-1] + after[0]) / 2, gap.stop - gap.start
    rows = np.vstack([sliding_window_view(side - level, ORDER + 1) for side in (before, after)])
    weights = np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]
    known = np.r_[before[-ORDER:] - level, np.zeros(length), after[:ORDER] - level]
    to_errors = convolution_matrix(np.r_[1, -weights[::-1]], len(known), "valid")
    return level + np.linalg.lstsq(to_errors[:, ORDER:-ORDER], -to_errors @ known)[0]


def _is_click(pulse: Array, bend: float, calm: float) -> bool:
    height, back_swing = max(pulse.max(), -pulse.min()), min(pulse.max(), -pulse.min())
    if back_swing > BACK_SWING * height and bend < STANDS_FAR_ALONE * calm:
        return False
    return bool(bend > ABRUPT * height)


def repair_clicks(signal: Array, rate: int) -> tuple[Array, Mask]:
    """The signal without its clicks, and a mask of the samples that were replaced."""
    margin = CONTEXT_SAMPLES + 2 * _longest(rate) + round(SURROUNDINGS_S * rate)
    padded = np.pad(signal, margin, mode="reflect")
    bends = np.pad(np.diff(padded, 2), 1)
    usual = float(np.percentile(np.abs(bends), USUAL_PERCENTILE))
    places = find_peaks(np.abs(bends), height=STANDS_ALONE * usual, distance=_longest(rate) + 2)[0]
    found = np.zeros(len(padded), bool)
    for place in places[(places >= margin - 1) & (places <= margin + len(signal))]:
        bend, calm = abs(bends[place]), max(_largest_around(bends, place, rate), usual)
        if bend > STANDS_ALONE * calm and (gap := _extent(bends, place, calm, rate)):
            filling = _interpolated(padded, gap)
            if _is_click(padded[gap] - filling, bend, calm):
                padded[gap], found[gap] = filling, True
    return padded[margin:-margin], found[margin:-margin]
