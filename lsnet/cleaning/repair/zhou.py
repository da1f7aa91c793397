"""Zhou et al.'s repair: clipping by the thresholded difference, friction by EMD, and gaps by Hermite interpolation."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.ndimage import maximum_filter1d

from lsnet.cleaning.repair.friction_svm import FrictionSvm
from lsnet.dsp.filters import band_limit
from lsnet.dsp.silence import runs
from lsnet.utils.constants import RATE, Array, Mask

ALPHA = 0.5
RESERVED = 2
"""The paper's P, at 4 kHz: the nearest sample that is trusted lies this far from a region."""
END_S = 0.1
"""A jump without a partner this near an end pairs with that end."""
FRAME = RATE // 50
CORRELATION = 0.45
BAND_HZ = (50, 500)
"""The paper does not give its band-pass; this one holds the breath."""
JOIN = 2
"""The paper's L: samples on each side of a join that are interpolated."""


def fill_hermite(signal: Array, missing: Mask) -> Array:
    """Piecewise, since one polynomial through all the paper's nodes would oscillate. End gaps hold the last value."""
    nodes = np.flatnonzero(~missing)
    if len(nodes) < 2 or not missing.any():
        return signal
    slopes = np.zeros(len(signal))
    for start, end in runs(~missing):
        if end - start > 1:
            slopes[start:end] = np.gradient(signal[start:end], edge_order=2 if end - start > 2 else 1)
    filled = signal.copy()
    curve = CubicHermiteSpline(nodes, signal[nodes], slopes[nodes])
    filled[missing] = curve(np.flatnonzero(missing).clip(nodes[0], nodes[-1]))
    return filled


def find_jumps(signal: Array, rate: int) -> Mask:
    """Eq. 1-2: successive large steps of opposite sign enclose a region."""
    steps = np.diff(signal, prepend=signal[0])
    points = np.flatnonzero(np.abs(steps) > ALPHA * np.abs(signal).max()).tolist()
    clipped = np.zeros(len(signal), bool)
    if points and points[0] < END_S * rate and abs(signal[points[0] - 1]) > abs(signal[points[0]]):
        clipped[: points.pop(0)] = True
    index = 0
    while index < len(points):
        if index + 1 < len(points) and steps[points[index]] * steps[points[index + 1]] < 0:
            clipped[points[index] : points[index + 1]] = True
            index += 1
        elif index + 1 == len(points) and len(signal) - points[index] < END_S * rate:
            clipped[points[index] :] = True
        index += 1
    return clipped


def repair_clipping(signal: Array, rate: int) -> tuple[Array, Mask]:
    """The signal with its clipped samples interpolated, and a mask of those."""
    missing = maximum_filter1d(find_jumps(signal, rate), 2 * round((RESERVED - 1) * rate / RATE) + 1)
    # Across a long gap a cubic swings far out. What was lost in a jump lay within the rails.
    return fill_hermite(signal, missing).clip(signal.min(), signal.max()), missing


def shared_frames(second: Array, third: Array) -> Mask:
    """The 20 ms frames in which IMFs 2 and 3 correlate, joined across gaps shorter than a frame."""
    a, b = (
        np.lib.stride_tricks.sliding_window_view(band_limit(mode, RATE, *BAND_HZ), FRAME)[:: FRAME // 2]
        for mode in (second, third)
    )
    a, b = a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True)
    correlated = (a * b).sum(axis=1) > CORRELATION * np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    kept = np.zeros(len(second), bool)
    for start in (np.flatnonzero(correlated) * (FRAME // 2)).tolist():
        kept[start : start + FRAME] = True
    for start, end in runs(~kept):
        kept[start:end] = end - start < FRAME and start > 0 and end < len(kept)
    return kept


def remove_friction(region: Array) -> Array:
    """Remove IMF 1, keep IMFs 2 and 3 where they correlate, and keep the others."""
    from lsnet.features.emd import emd  # lsnet-lite repairs too, and has no Numba

    rows = emd(region)
    kept = shared_frames(rows[1], rows[2])
    repaired = rows[3:].sum(axis=0) + kept * (rows[1] + rows[2])
    joins = maximum_filter1d(np.diff(kept, prepend=kept[0]), 2 * JOIN)
    # The region's own ends are joins too: they run from the first and last sample as they were.
    repaired[[0, -1]] = region[[0, -1]]
    joins[: 2 * JOIN] = joins[-2 * JOIN :] = True
    joins[[0, -1]] = False
    return fill_hermite(repaired, joins)


def repair_friction(detector: FrictionSvm, signal: Array) -> tuple[Array, Mask]:
    """At the working rate."""
    mask, repaired = detector.detect(signal), signal.copy()
    for start, end in runs(mask):
        repaired[start:end] = remove_friction(signal[start:end])
    return repaired, mask
