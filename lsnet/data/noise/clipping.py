"""Clipping as a corruption, for the common evaluation."""

from typing import Literal

import numpy as np
from scipy.optimize import brentq

from lsnet.data.noise.base import Corruption
from lsnet.data.recordings import Split
from lsnet.dsp.shaping import from_db, rms
from lsnet.utils.constants import Array

RAIL_OVER_PEAK = 3.0


class Clipping(Corruption):
    """`flat` saturates at the level that gives the SNR exactly.

    `jump` sends stretches of 1 to 10 ms to a rail far above the signal, as in Zhou et al., until the SNR is
    reached. One sample at the rail can pass it, so the SNR is nominal; gains use the true one.
    """

    shape: Literal["flat", "jump"] = "flat"

    @property
    def name(self) -> str:
        return f"clipping_{self.shape}"

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, split: Split) -> Array:
        peak, wanted = np.abs(clean).max(), rms(clean) * float(from_db(-snr_db))
        if self.shape == "flat":
            wanted = min(wanted, 0.99 * rms(clean))  # clipping cannot go under 0 dB
            level = brentq(lambda rail: rms(clean - clean.clip(-rail, rail)) - wanted, 0, peak, xtol=1e-12 * peak)
            return clean.clip(-level, level)
        noisy = clean.copy()
        for _ in range(len(clean)):
            start = rng.integers(len(clean))
            noisy[start : start + rng.integers(self.sample_rate // 1000, self.sample_rate // 100)] = (
                rng.choice([-1, 1]) * RAIL_OVER_PEAK * peak
            )
            if rms(noisy - clean) >= wanted:
                break
        return noisy
