"""The pauses between breaths: the frames in which the smoothed power of the breath's band is lowest."""

import numpy as np

from lsnet.utils.constants import Array, Mask

PAUSE_SHARE = 0.15
"""The share of the frames that are pauses. A released measure or model that was made with another share passes it."""
SMOOTHING_S = 0.2
"""Long enough that the gap between two heartbeats or two crackles is no pause."""


def smoothing_frames(hop_s: float) -> int:
    """The odd number of frames, `hop_s` apart, over which the power is averaged before the pauses are chosen."""
    return 2 * round(SMOOTHING_S / 2 / hop_s) + 1


def pause_frames(levels: Array, *, share: float = PAUSE_SHARE, among: Mask | None = None) -> Mask:
    """Which frames are pauses. `levels` is each frame's smoothed power, and `among` can exclude digital silence."""
    if among is None:
        among = np.ones(len(levels), bool)
    return among & (levels <= np.quantile(levels[among], share))
