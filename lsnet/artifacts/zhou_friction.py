"""Zhou et al., Eq. 10-11: friction removed by EMD."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from lsnet.artifacts.friction_svm import FrictionSvm
from lsnet.artifacts.hermite import fill_hermite
from lsnet.dsp.features.emd import emd
from lsnet.dsp.filters import band_limit
from lsnet.dsp.silence import runs
from lsnet.utils.constants import RATE, Array, Mask

FRAME = RATE // 50
CORRELATION = 0.45
BAND_HZ = (50, 500)
"""The paper does not give its band-pass; this one holds the breath."""
JOIN = 2
"""The paper's L: samples on each side of a join that are interpolated."""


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
