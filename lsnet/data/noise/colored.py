"""Gaussian noise with a power spectrum of 1/f^alpha (Pouyani et al., Eq. 1-2)."""

import numpy as np
from pydantic import Field

from lsnet.audio.shaping import frequencies, shaped_noise
from lsnet.core.constants import Array
from lsnet.data.noise.base import Additive
from lsnet.data.recordings import Side


def colored_noise(length: int, alpha: float, rng: np.random.Generator) -> Array:
    if alpha == 0:
        return rng.standard_normal(length)
    gain = frequencies(length) ** (-alpha / 2)
    gain[0] = 0
    return shaped_noise(gain, length, rng)


class Colored(Additive):
    alpha: float = Field(0, ge=-4, le=4)

    @property
    def name(self) -> str:
        return {0.0: "white", 1.0: "pink"}.get(self.alpha, f"alpha_{self.alpha:g}")

    def sample(self, length: int, rng: np.random.Generator, side: Side) -> Array:
        return colored_noise(length, self.alpha, rng)
