"""The compiled kernel of empirical mode decomposition (Pouyani et al., section 3.2).

Indices are unsigned in the hot loops: Numba then drops its test for negative ones, and LLVM can vectorise.
"""

import numpy as np
from numba import uint64 as u

from lsnet.core.constants import Array
from lsnet.core.jit import kernel

FLAT = 1e-13
"""Steps under this share of the peak are rounding error, and count as a plateau."""
SPENT = 1e-10
"""A residue whose range is under this share of the peak holds no further mode."""
MAX_REACH = 16.0
"""A knot's slope acts over at most this many times the interval on its other side."""
SILENCE = 256
"""This many equal samples in a row are digital silence."""
MIRRORED = 2
LANES = 8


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
def _extrema(x: Array, n: int, turns: np.ndarray, at: np.ndarray) -> int:
    """Write the positions of the extrema, maxima and minima in turn, to `at`; return how many there are."""
    flat = abs(x[n - 1] - x[n - 2]) <= FLAT
    for i in range(u(n - 2)):
        before, after = x[i + u(1)] - x[i], x[i + u(2)] - x[i + u(1)]
        turns[i] = (before > 0) != (after > 0)
        flat |= abs(before) <= FLAT
    if flat:
        return _extrema_on_plateaus(x, n, at)
    words = turns.view(np.uint64)
    count = u(0)
    for word in range(u(len(words))):
        if words[word]:  # slow modes turn rarely, so most words are skipped
            for lane in range(u(8)):
                place = word * u(8) + lane
                at[count] = place + u(1)
                count += u(turns[place])
    return np.int64(count)  # type: ignore[return-value]


@kernel
def _knots(x: Array, n: int, at: np.ndarray, count: int, first: int, sign: float, t: Array, y: Array) -> int:
    """Knots of one envelope: every second extremum from `first`, mirrored about both ends.

    An end sample that lies outside the envelope becomes a knot, so that the envelope holds the signal.
    """
    own = (count - first + 1) // 2
    last = first + 2 * (own - 1)
    mirrored = min(MIRRORED, own)
    k = 0
    for j in range(mirrored - 1, -1, -1):
        t[k], y[k] = -at[first + 2 * j], x[at[first + 2 * j]]
        k += 1
    if sign * (x[0] - x[at[first]]) > FLAT:
        t[k], y[k] = 0, x[0]
        k += 1
    for j in range(u(own)):
        position = at[u(first) + u(2) * j]
        t[u(k) + j], y[u(k) + j] = position, x[u(position)]
    k += own
    if sign * (x[n - 1] - x[at[last]]) > FLAT:
        t[k], y[k] = n - 1, x[n - 1]
        k += 1
    for j in range(mirrored):
        t[k], y[k] = 2 * (n - 1) - at[last - 2 * j], x[at[last - 2 * j]]
        k += 1
    return k


@kernel
def _eliminate(behind: float, ahead: float, chords: float, factor: float, right: float) -> tuple[float, float]:
    """One row of Thomas's algorithm, from the inverse lengths of the intervals on a knot's two sides."""
    pivot = 1.0 / (2.0 * (behind + ahead) - behind * factor)
    return ahead * pivot, (chords - behind * right) * pivot


@kernel
def _slopes(inverse: Array, chord: Array, k: int, factors: Array, slope: Array) -> None:
    """The natural spline's slopes at the knots.

    Each row waits for the last one's division, so the system is solved from both ends at once, toward its middle.
    """
    one, last, middle = u(1), u(k - 1), u((k - 1) // 2)
    for i in range(one, last):
        slope[i] = 3.0 * (inverse[i - one] * chord[i - one] + inverse[i] * chord[i])
    early, late = (0.5, 1.5 * chord[0]), (0.5, 1.5 * chord[last - one])
    factors[0], slope[0] = early
    factors[last], slope[last] = late
    for i in range(one, last - middle):
        j = last - i
        if i < middle:
            early = _eliminate(inverse[i - one], inverse[i], slope[i], *early)
            factors[i], slope[i] = early
        late = _eliminate(inverse[j], inverse[j - one], slope[j], *late)
        factors[j], slope[j] = late
    before, after = inverse[middle - one], inverse[middle]
    pivot = 2.0 * (before + after) - before * early[0] - after * late[0]
    slope[middle] = left = right = (slope[middle] - before * early[1] - after * late[1]) / pivot
    for step in range(one, last - middle + one):
        if step <= middle:
            slope[middle - step] = left = slope[middle - step] - factors[middle - step] * left
        slope[middle + step] = right = slope[middle + step] - factors[middle + step] * right


@kernel
def _spline(t: Array, y: Array, k: int, work: Array) -> None:
    """The natural cubic spline through `k` knots: work[1:4] get each interval's linear, square and cubic term."""
    inverse, linear, square, cubic, chord, slope = work[0], work[1], work[2], work[3], work[4], work[5]
    one, last = u(1), u(k - 1)
    for i in range(last):
        inverse[i] = 1.0 / (t[i + one] - t[i])
        chord[i] = (y[i + one] - y[i]) * inverse[i]
    _slopes(inverse, chord, k, square, slope)
    # Beside a long gap, a slope set by close knots would swing the spline far outside the signal.
    for i in range(last):
        reach = MAX_REACH * inverse[i]
        start = slope[i] * min(1.0, reach * (t[i] - t[i - one])) if i else slope[i]
        end = slope[i + one] * min(1.0, reach * (t[i + u(2)] - t[i + one])) if i + one < last else slope[i + one]
        linear[i] = start
        square[i] = (3.0 * chord[i] - 2.0 * start - end) * inverse[i]
        cubic[i] = (start + end - 2.0 * chord[i]) * inverse[i] * inverse[i]


@kernel
def _evaluate(t: Array, y: Array, k: int, work: Array, n: int, ramp: Array, out: Array) -> None:
    """Sample the spline at 0..n-1. Short intervals write a fixed block, which the next one overwrites in part."""
    linear, square, cubic = work[1], work[2], work[3]
    for i in range(u(k - 1)):
        start, stop = max(t[i], 0.0), min(t[i + u(1)], float(n))
        if stop <= start:
            continue
        base, length, offset = u(np.int64(start)), u(np.int64(stop - start)), start - t[i]
        a, b, c, d = y[i], linear[i], square[i], cubic[i]
        if length <= LANES:
            for j in range(u(LANES)):
                s = offset + j
                out[base + j] = a + s * (b + s * (c + s * d))
        else:
            for j in range((length + u(15)) & ~u(15)):
                s = offset + ramp[j]
                out[base + j] = a + s * (b + s * (c + s * d))


@kernel
def _sift_stretch(signal: Array, siftings: int, modes: Array, start: int) -> None:
    """Write the modes of `signal` to all rows of `modes` but the last, from column `start`."""
    n = len(signal)
    if n < 5:
        return
    residue, h = signal.copy(), np.empty(n)
    upper, lower, ramp = np.empty(n + 16), np.empty(n + 16), np.arange(n + 16.0)
    turns, at = np.zeros((n + 7) // 8 * 8, np.uint8), np.empty(n + 8, np.int64)
    most = n // 2 + 2 * MIRRORED + 4
    t, y, work = np.empty(most), np.empty(most), np.empty((6, most))
    for row in range(len(modes) - 1):
        alive = False
        for i in range(u(n)):
            h[i] = residue[i]
            alive |= abs(residue[i] - residue[0]) > SPENT
        for sifting in range(siftings):
            count = _extrema(h, n, turns, at)
            if count < 3 or not alive:
                if sifting == 0:
                    return
                break
            first_maximum = 0 if h[at[0]] > h[at[1]] else 1
            for first, sign, envelope in ((first_maximum, 1.0, upper), (1 - first_maximum, -1.0, lower)):
                k = _knots(h, n, at, count, first, sign, t, y)
                _spline(t, y, k, work)
                _evaluate(t, y, k, work, n, ramp, envelope)
            for i in range(u(n)):
                h[i] -= 0.5 * (upper[i] + lower[i])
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
