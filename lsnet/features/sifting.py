"""The compiled kernel of empirical mode decomposition (Pouyani et al., section 3.2).

Maxima and minima alternate, so both envelopes share their arrays: the knots of one are at the even places, and those of
the other at the odd ones. Indices are unsigned in the hot loops: Numba then drops its test for negative ones, and LLVM
can vectorise.
"""

import numpy as np
from numba import uint64 as u

from lsnet.features.simd import LANES, WORD, lowest_bit, signs, subtract_cubic
from lsnet.utils.constants import Array
from lsnet.utils.jit import kernel

FLAT = 1e-13
"""Steps under this share of the peak are rounding error, and count as a plateau."""
SPENT = 1e-10
"""A residue whose range is under this share of the peak holds no further mode."""
MAX_REACH = 16.0
"""A knot's slope acts over at most this many times the interval on its other side."""
SILENCE = 256
"""This many equal samples in a row are digital silence."""
MIRRORED = 2
MARGIN = 2 * (MIRRORED + 1)
"""Places for knots beyond the extrema at each end: the mirrored ones, and the end sample."""
FAR = 1e30
"""A spare place gets a knot this far away, which bends nothing."""

Cubic = tuple[float, float, float, float]
"""Its terms, the constant first."""


@kernel
def _extrema_on_plateaus(x: Array, n: int, at: np.ndarray) -> int:
    """A flat top or bottom counts once, at its middle; a flat step on a slope does not count."""
    count, direction, start = 0, 0, 0
    for i in range(1, n):
        step = x[i] - x[i - 1]
        if abs(step) > FLAT:
            turn = 1 if step > 0 else -1
            if direction == -turn:
                at[count] = (start + i - 1) // 2
                count += 1
            direction, start = turn, i
    return count


@kernel
def _extrema(x: Array, n: int, at: np.ndarray) -> int:
    """Write the positions of the extrema, maxima and minima in turn, to `at`; return how many there are."""
    one, count, rose = u(1), u(0), u(x[1] > x[0])
    for start in range(0, n - 1, WORD):
        rising, falling = signs(x, start, FLAT)
        inside = ~u(0) >> u(max(0, start + WORD - (n - 1)))
        if inside & ~(rising | falling):
            return _extrema_on_plateaus(x, n, at)
        turns = (rising ^ (rising << one | rose)) & inside
        rose = rising >> u(WORD - 1)
        while turns:
            at[count] = u(start) + lowest_bit(turns)
            count += one
            turns &= turns - one
    return np.int64(count)  # type: ignore[return-value]


@kernel
def _beyond(x: Array, end: int, sign: float, outer: int, step: int, knots: int, stop: int, t: Array, y: Array) -> None:
    """Go on from an envelope's `outer` knot to `stop`, with its `knots` knots mirrored about the sample `end`.

    An end sample that lies outside the envelope becomes a knot, so that the envelope holds the signal. `sign` is 1 for
    the upper envelope.
    """
    place = outer + step
    if sign * (x[end] - y[outer]) > FLAT:
        t[place], y[place] = end, x[end]
        place += step
    for inward in range(min(MIRRORED, knots)):
        t[place], y[place] = 2 * end - t[outer - inward * step], y[outer - inward * step]
        place += step
    for spare in range(place, stop, step):
        t[spare], y[spare] = FAR * (spare - outer), 0


@kernel
def _knots(x: Array, n: int, at: np.ndarray, count: int, t: Array, y: Array) -> int:
    """Write the knots of both envelopes, the extrema from `MARGIN` on; return how many there are, an even number."""
    for j in range(u(count)):
        t[u(MARGIN) + j], y[u(MARGIN) + j] = at[j], x[u(at[j])]
    k = 2 * MARGIN + count + count % 2
    sign = 1.0 if x[at[0]] > x[at[1]] else -1.0
    for first in range(2):
        knots = (count - first + 1) // 2
        _beyond(x, 0, sign, MARGIN + first, -2, knots, -1, t, y)
        _beyond(x, n - 1, sign, MARGIN + first + 2 * (knots - 1), 2, knots, k, t, y)
        sign = -sign
    return k


@kernel
def _eliminate(
    i: np.uint64, behind: float, ahead: float, last: tuple[float, float], factors: Array, slope: Array
) -> tuple[float, float]:
    """Row `i` of Thomas's algorithm, from the inverse lengths of the intervals on its knot's two sides."""
    pivot = 1.0 / (2.0 * (behind + ahead) - behind * last[0])
    factors[i], slope[i] = row = ahead * pivot, (slope[i] - behind * last[1]) * pivot
    return row


@kernel
def _slopes(t: Array, y: Array, k: int, inverse: Array, factors: Array, slope: Array) -> None:
    """The natural cubic splines' slopes at the knots, and the `inverse` length of the interval that ends at each.

    Each row waits for the last one's division, so both systems are solved at once, from both ends toward the middle.
    """
    one, two, three, size = u(1), u(2), u(3), u(k)
    for outside in (0, 1, k, k + 1):
        inverse[outside] = factors[outside] = 0
    for knot in range(size - two):
        inverse[knot + two] = scale = 1.0 / (t[knot + two] - t[knot])
        factors[knot + two] = 3.0 * (y[knot + two] - y[knot]) * scale * scale
    for knot in range(size):
        slope[knot] = factors[knot] + factors[knot + two]
    middle = size // u(4) * two
    early = other_early = late = other_late = (0.0, 0.0)
    for pair in range(middle // two):
        i = two * u(pair)
        j = size - two - i
        early = _eliminate(i, inverse[i], inverse[i + two], early, factors, slope)
        other_early = _eliminate(i + one, inverse[i + one], inverse[i + three], other_early, factors, slope)
        if j > middle:
            late = _eliminate(j, inverse[j + two], inverse[j], late, factors, slope)
            other_late = _eliminate(j + one, inverse[j + three], inverse[j + one], other_late, factors, slope)
    for i, left, right in ((middle, early, late), (middle + one, other_early, other_late)):
        before, after = inverse[i], inverse[i + two]
        pivot = 2.0 * (before + after) - before * left[0] - after * right[0]
        slope[i] = (slope[i] - before * left[1] - after * right[1]) / pivot
    down = up = slope[middle]
    other_down = other_up = slope[middle + one]
    for pair in range(one, middle // two + one):
        i, j = middle - two * pair, middle + two * pair
        slope[i] = down = slope[i] - factors[i] * down
        slope[i + one] = other_down = slope[i + one] - factors[i + one] * other_down
        if j < size:
            slope[j] = up = slope[j] - factors[j] * up
            slope[j + one] = other_up = slope[j + one] - factors[j + one] * other_up


@kernel
def _half_piece(first: float, last: float, start: float, end: float, scale: float) -> Cubic:
    """Half the cubic with these values and slopes at the ends of an interval of the length `1 / scale`."""
    chord, half = (last - first) * scale, 0.5 * scale
    return (
        0.5 * first,
        0.5 * start,
        (3.0 * chord - 2.0 * start - end) * half,
        (start + end - 2.0 * chord) * half * scale,
    )


@kernel
def _moved(cubic: Cubic, s: float) -> Cubic:
    """The coefficients of a cubic about the point `s` further on."""
    a, b, c, d = cubic
    return a + s * (b + s * (c + s * d)), b + s * (2.0 * c + 3.0 * s * d), c + 3.0 * s * d, d


@kernel
def _subtract_mean(x: Array, at: np.ndarray, count: int, t: Array, y: Array, work: Array, out: Array) -> None:
    """From one extremum to the next, the envelopes' mean is one cubic. `at` ends with the length of `x`.

    Each piece is written in whole blocks, and the next overwrites what reaches past its end.
    """
    inverse, slope, two, four = work[0], work[2], u(2), u(4)
    piece, start, dense = (0.0, 0.0, 0.0, 0.0), u(0), at[count] < 2 * count
    for i in range(u(MARGIN - 2), u(MARGIN + count)):
        scale, leaving, arriving = inverse[i + two], slope[i], slope[i + two]
        if MAX_REACH * scale < 1:
            # Beside a long gap, a slope set by close knots would swing the spline far outside the signal.
            leaving *= min(1.0, MAX_REACH * scale * (t[i] - t[i - two]))
            arriving *= min(1.0, MAX_REACH * scale * (t[i + four] - t[i + two]))
        other, piece = piece, _half_piece(y[i], y[i + two], leaving, arriving, scale)
        if i < MARGIN:
            piece = _moved(piece, -t[i])
            if i < MARGIN - 1:
                continue
        stop, place, distance = u(at[i - u(MARGIN - 1)]), start, 0.0
        mean = piece[0] + other[0], piece[1] + other[1], piece[2] + other[2], piece[3] + other[3]
        while True:
            subtract_cubic(x, out, place, distance, mean)
            place, distance = place + u(LANES), distance + LANES
            if not dense:  # two at a time, so that the processor can foresee when the loop ends
                subtract_cubic(x, out, place, distance, mean)
                place, distance = place + u(LANES), distance + LANES
            if place >= stop:
                break
        piece, start = _moved(piece, float(np.int64(stop - start))), stop


@kernel
def _sift_stretch(signal: Array, siftings: int, modes: Array, start: int) -> None:
    """Write the modes of `signal` to all rows of `modes` but the last, from column `start`."""
    n = len(signal)
    if n < 5:
        return
    residue, h, sifted = signal.copy(), np.zeros(n + WORD), np.zeros(n + WORD)
    at, most = np.empty(n, np.int64), n + 2 * MARGIN + 2
    t, y, work = np.empty(most), np.empty(most), np.empty((3, most))
    for row in range(len(modes) - 1):
        alive = False
        for i in range(u(n)):
            h[i] = residue[i]
            alive |= abs(residue[i] - residue[0]) > SPENT
        for sifting in range(siftings):
            count = _extrema(h, n, at)
            if count < 3 or not alive:
                if sifting == 0:
                    return
                break
            _slopes(t, y, _knots(h, n, at, count, t, y), work[0], work[1], work[2])
            at[count] = n
            _subtract_mean(h, at, count, t, y, work, sifted)
            h, sifted = sifted, h
        mode = modes[row, start:]
        for i in range(u(n)):
            mode[i] = h[i]
            residue[i] -= h[i]


@kernel
def sift(signal: Array, rows: int, siftings: int) -> Array:
    """(rows, samples): modes of a signal whose peak is 1, fastest first. The last row is left for the remainder.

    Digital silence has no extrema to hold the envelopes, so the sound on each side of it is sifted alone.
    """
    n = len(signal)
    modes = np.zeros((rows, n))
    start, flat_from, bottom, top = 0, 0, signal.min(), signal.max()
    for i in range(1, n + 1):
        if i == n or signal[i] != signal[flat_from]:
            # A plateau at the signal's top or bottom is saturation, not silence.
            if i - flat_from >= SILENCE and bottom < signal[flat_from] < top:
                _sift_stretch(signal[start:flat_from], siftings, modes, start)
                start = i
            flat_from = i
    _sift_stretch(signal[start:], siftings, modes, start)
    return modes
