"""Mains hum."""

import numpy as np
from pydantic import Field

from lsnet.data.noise.base import Additive
from lsnet.data.recordings import Split
from lsnet.dsp.shaping import from_db, harmonic_tone, random_curve
from lsnet.utils.constants import Array


class Hum(Additive):
    """`mains_hz`, or 50 or 60 Hz by chance, drifting a little, with harmonics of random strength."""

    mains_hz: float | None = Field(None, ge=10, le=1000)
    harmonics: int = Field(12, ge=1, le=200)

    @property
    def name(self) -> str:
        return "hum"

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        pitch_hz = (self.mains_hz or rng.choice([50, 60])) + 0.05 * random_curve(length, 0.3, rng, self.sample_rate)
        orders = np.arange(1, self.harmonics + 1)
        amplitudes = orders ** -rng.uniform(0.5, 2) * from_db(rng.normal(0, 4, len(orders)))
        amplitudes[1::2] *= rng.uniform(0.1, 1)  # transformers favour the odd harmonics
        return harmonic_tone(pitch_hz, amplitudes, rng, self.sample_rate)
