"""Zhou et al., section II: clipping found by the thresholded difference. It sees jumps, not flat saturation."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from lsnet.artifacts.hermite import fill_hermite
from lsnet.utils.constants import RATE, Array, Mask

ALPHA = 0.5
RESERVED = 2
"""The paper's P, at 4 kHz: the nearest sample that is trusted lies this far from a region."""
END_S = 0.1
"""A jump without a partner this near an end pairs with that end."""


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
