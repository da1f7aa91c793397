"""Thresholds on IMFs (Pouyani et al., Eq. 6-12)."""

from typing import Literal

import numpy as np
from pydantic import Field

from lsnet.denoisers.base import Classical
from lsnet.features.emd import emd
from lsnet.utils.constants import Array
from lsnet.utils.jit import kernel
from lsnet.utils.shared_work import shared


def universal_thresholds(first_mode: Array, count: int, c: float) -> Array:
    """Eq. 8-10: the noise energy of the first IMF is measured, and that of the others follows from it."""
    first = (np.median(np.abs(first_mode)) / 0.6745) ** 2
    energies = np.r_[first, first / 0.719 * 2.01 ** -np.arange(2.0, count + 1)]
    return c * np.sqrt(2 * energies * np.log(len(first_mode)))


@kernel
def custom_threshold(values: Array, tau: float, alpha: float, gamma: float) -> Array:
    """Eq. 12, with Yoon and Vaidyanathan's curve between gamma and tau, which the paper leaves out."""
    kept, per_width = np.empty(len(values)), 1 / max(tau - gamma, 1e-300)
    for i in range(len(values)):
        size = abs(values[i])
        t = min(max((size - gamma) * per_width, 0.0), 1.0)
        between = alpha * tau * t * t * ((alpha - 3) * t + 4 - alpha)
        kept[i] = np.copysign(size - (1 - alpha) * tau if size >= tau else between, values[i])
    return kept


class EmdThreshold(Classical):
    """A hard, soft or custom threshold on each IMF."""

    rule: Literal["hard", "soft", "custom"]
    c: float = Field(gt=0)
    alpha: float = Field(0.5, ge=0, le=1)
    gamma_ratio: float = Field(0.5, gt=0, lt=1)
    """gamma / tau. It and `alpha` act on the custom rule alone."""

    def process(self, signal: Array, sample_rate: int) -> Array:
        *modes, total = shared(emd, signal)
        for mode, tau in zip(modes, universal_thresholds(modes[0], len(modes), self.c), strict=True):
            if self.rule == "hard":
                total += mode * (np.abs(mode) > tau)
            elif self.rule == "soft":
                total += mode - mode.clip(-tau, tau)
            else:
                total += custom_threshold(mode, tau, self.alpha, self.gamma_ratio * tau)
        return total
