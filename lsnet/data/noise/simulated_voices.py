"""Voices that need no corpus, for the demo. The pretrained models are trained on recorded ones."""

import numpy as np

from lsnet.data.noise.base import Additive
from lsnet.data.noise.clinic import voice
from lsnet.data.noise.room import heard
from lsnet.data.recordings import Split
from lsnet.dsp.shaping import harmonic_tone, random_curve, unit_rms
from lsnet.utils.constants import Array

TALKERS = 5
CRY_HZ = (380, 520)
CRY_S, PAUSE_S = (0.5, 1.3), (0.2, 1.4)


class SimulatedBabble(Additive):
    """Simulated talk in a room."""

    @property
    def name(self) -> str:
        return "babble_simulated"

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        rate = self.sample_rate
        return heard(np.sum([unit_rms(voice(length + rate, rng, rate)) for _ in range(TALKERS)], axis=0), rng, rate)


class SimulatedCry(Additive):
    """Wails that rise and fall, at uneven times."""

    @property
    def name(self) -> str:
        return "cry_simulated"

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        rate, parts = self.sample_rate, list[Array]()
        while sum(map(len, parts)) < length + rate:
            arch = np.sin(np.linspace(0, np.pi, round(rng.uniform(*CRY_S) * rate))).clip(0) ** 0.5
            pitch_hz = rng.uniform(*CRY_HZ) * (0.75 + 0.25 * arch + 0.02 * random_curve(len(arch), 14, rng, rate))
            parts += [
                arch * harmonic_tone(pitch_hz, np.ones(4), rng, rate),
                np.zeros(round(rng.uniform(*PAUSE_S) * rate)),
            ]
        return heard(np.concatenate(parts)[: length + rate], rng, rate)
