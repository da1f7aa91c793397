"""Friction found and removed by a network that was trained to take out rubbing and nothing else."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from lsnet.audio.filters import band_limit, runs
from lsnet.core.constants import RATE, Array, Mask
from lsnet.denoisers.base import Denoiser

SMOOTHING = RATE // 16
POSSIBLE = 0.05
CERTAIN = 0.5
"""Shares of the local power that the network removes. A region is possible throughout, and certain for a while."""
CERTAIN_FOR = RATE // 16
MARGIN = RATE // 200


def repair_friction(network: Denoiser, signal: Array) -> tuple[Array, Mask]:
    """At the working rate. The network's output is meant to be used inside the mask only."""
    repaired = network(signal, RATE)
    removed, kept = (
        uniform_filter1d(band_limit(part, RATE, 60) ** 2, SMOOTHING).clip(0) for part in (signal - repaired, repaired)
    )
    share = removed / (removed + kept + 1e-6 * np.mean(kept) + 1e-30)
    mask = np.zeros(len(signal), bool)
    for start, end in runs(share > POSSIBLE):
        mask[start:end] = np.count_nonzero(share[start:end] > CERTAIN) >= CERTAIN_FOR
    return repaired, maximum_filter1d(mask, 2 * MARGIN + 1)
