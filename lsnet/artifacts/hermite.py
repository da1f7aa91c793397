"""Gaps filled by Hermite interpolation (Zhou et al., Eq. 4)."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from lsnet.dsp.silence import runs
from lsnet.utils.constants import Array, Mask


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
