"""Every kind of noise, alone or layered, steady or varying in time."""

from pathlib import Path

import numpy as np

from lsnet.data.augment.variation import at_speed, random_response, source_length
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.base import Additive
from lsnet.data.noise.colored import colored_noise
from lsnet.data.noise.hum import Hum
from lsnet.data.recordings import Recording, Split
from lsnet.dsp.shaping import filtered, frequencies, from_db, harmonic_tone, random_curve, unit_rms
from lsnet.utils.constants import Array
from lsnet.utils.seeding import log_uniform

CHANCES = {"white": 0.22, "pink": 0.23, "colored": 0.07, "ambient": 0.37, "hum": 0.05, "voice": 0.04, "alarm": 0.02}
LAYERED = 0.25


def voice(length: int, rng: np.random.Generator, rate: int) -> Array:
    """Voiced syllables: many harmonics under formants, where a wheeze has one or two."""
    pitch_hz = log_uniform(rng, 95, 420) * np.exp(0.08 * random_curve(length, 4, rng, rate))
    hz = np.arange(1, 21) * pitch_hz.mean()
    centres_hz = rng.uniform([300, 900, 1500], [850, 1500, 2400])
    formants = (1 / (1 + ((hz[:, None] - centres_hz) / 140) ** 2) * [1, 0.6, 0.3]).sum(axis=1)
    syllables = (random_curve(length, 6, rng, rate) + 0.3).clip(0.01, 1.2)
    return harmonic_tone(pitch_hz, formants + 0.08, rng, rate) * syllables


def _alarm(length: int, rng: np.random.Generator, rate: int) -> Array:
    """A monitor's beeps: a fixed pitch, switched on and off."""
    tone = harmonic_tone(np.full(length, rng.uniform(500, 1900)), np.array([1, 0.4, 0.3]), rng, rate)
    beat = np.sin(2 * np.pi * (np.arange(length) / rate * rng.uniform(1, 5) + rng.random()))
    return tone * ((beat - rng.uniform(-0.3, 0.7)) * 10).clip(0.001, 1)


class Clinic(Additive):
    """The simulated noises of a clinic, with ambient recordings where they are at hand."""

    root: str | None = None
    recorded: bool = True
    """False leaves the ambient recordings out, so that nothing has to be downloaded."""

    @property
    def name(self) -> str:
        return "clinic"

    def _ambient(self) -> Ambient:
        return Ambient(**{key: value for key, value in self if key != "recorded"})

    def prepare(self) -> None:
        if self.recorded:
            self._ambient().prepare()

    def files(self) -> dict[str, Path]:
        return self._ambient().files() if self.recorded else {}

    def recordings(self, split: Split) -> list[Recording]:
        return self._ambient().recordings(split) if self.recorded else []

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        if rng.random() >= LAYERED:
            return self._layer(length, rng, split)
        total, rate = np.zeros(length), self.sample_rate
        for _ in range(rng.integers(1, 4)):
            level_db = rng.normal(0, 4) + rng.uniform(0, 7) * random_curve(length, log_uniform(rng, 0.2, 3), rng, rate)
            total += unit_rms(self._layer(length, rng, split)) * from_db(level_db)
        return total

    def _layer(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        chances = np.array([chance * (self.recorded or kind != "ambient") for kind, chance in CHANCES.items()])
        rate = self.sample_rate
        match rng.choice(list(CHANCES), p=chances / chances.sum()):
            case "white":
                return colored_noise(length, 0, rng)
            case "pink":
                return colored_noise(length, 1, rng)
            case "hum":
                return Hum(harmonics=int(rng.choice([1, 3, 5, 8, 12, 20])), sample_rate=rate).sample(length, rng, split)
            case "alarm":
                return _alarm(length, rng, rate)
            case "colored":
                noise = colored_noise(length, rng.uniform(-0.5, 1.7), rng)
            case "voice":
                noise = voice(length, rng, rate)
            case _:
                speed = log_uniform(rng, 0.6, 1.5) if rng.random() < 0.75 else 1
                noise = self._ambient().sample(source_length(length, speed), rng, split)
                noise = at_speed(noise, speed, length) * rng.choice([-1, 1])
        return filtered(noise, random_response(frequencies(length, rate), rng, 0.7)) if rng.random() < 0.6 else noise
