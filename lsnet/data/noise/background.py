"""More of the noise that a recording came with."""

import numpy as np

from lsnet.data.augment.variation import random_response
from lsnet.data.noise.base import Corruption
from lsnet.data.recordings import Split
from lsnet.dsp.background import pause_gain
from lsnet.dsp.shaping import frequencies, from_db, rms, shaped_noise
from lsnet.utils.constants import Array, Mask

WITH_BEATS = 0.5
"""The share of clips whose noise is as strong at the bottom as the pauses are with their heartbeats."""
RECOLOURED = 0.3
"""The share of training examples whose noise has a slightly different spectrum than the pauses."""


class Background(Corruption):
    """Steady Gaussian noise with the spectrum of the clip's own pauses."""

    @property
    def name(self) -> str:
        return "background"

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, split: Split) -> Array:
        return self.corrupt_around(clean, np.ones(len(clean), bool), snr_db, rng, split)

    def corrupt_around(
        self, clean: Array, inside: Mask, snr_db: float, rng: np.random.Generator, split: Split
    ) -> Array:
        hz = frequencies(len(clean), self.sample_rate)
        gain = pause_gain(clean, hz, self.sample_rate, with_beats=rng.random() < WITH_BEATS)
        if split == "train" and rng.random() < RECOLOURED:
            gain = gain * random_response(hz, rng, 0.5)
        return clean + shaped_noise(gain, len(clean), rng) * (rms(clean[inside]) * from_db(-snr_db))
