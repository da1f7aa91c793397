"""Gaussian noise with a power spectrum of 1/f^alpha (Pouyani et al., Eq. 1-2)."""

import numpy as np
from pydantic import Field

from lsnet.data.noise.base import Additive
from lsnet.data.recordings import Split
from lsnet.dsp.resample import resample
from lsnet.dsp.shaping import frequencies, from_db, rms, shaped_noise, unit_rms
from lsnet.utils.constants import RATE, Array


def colored_noise(length: int, alpha: float, rng: np.random.Generator) -> Array:
    """Gaussian noise with a power spectrum of 1/f^alpha, and an RMS of 1."""
    if alpha == 0:
        return rng.standard_normal(length)
    gain = frequencies(length) ** (-alpha / 2)
    gain[0] = 0
    return shaped_noise(gain, length, rng)


class Colored(Additive):
    """Gaussian noise: white with an `alpha` of 0, and pink with 1."""

    alpha: float = Field(0, ge=-4, le=4)

    @property
    def name(self) -> str:
        return {0.0: "white", 1.0: "pink"}.get(self.alpha, f"alpha_{self.alpha:g}")

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        return colored_noise(length, self.alpha, rng)


class BeforeResampling(Colored):
    """Mixed at twice the rate, so that resampling removes half of white noise. Stored runs name it."""

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, split: Split) -> Array:
        noise = resample(unit_rms(self.sample(2 * len(clean), rng, split)), 2 * RATE, RATE)
        return clean + noise * rms(clean) * from_db(-snr_db)
