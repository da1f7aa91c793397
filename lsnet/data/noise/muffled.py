"""The room as it sounds through a chest and a stethoscope."""

import functools
from typing import ClassVar

import numpy as np
from scipy import signal

from lsnet.data.augment.variation import at_speed, random_response, source_length
from lsnet.data.noise.ambient import Ambient
from lsnet.data.recordings import Split
from lsnet.dsp.shaping import filtered, frequencies, lowpass_gain
from lsnet.utils.constants import Array
from lsnet.utils.seeding import log_uniform

BAND_HZ = (80, 600)
ORDER = 4


@functools.cache
def _sections(rate: int) -> Array:
    return signal.butter(ORDER, BAND_HZ, "bandpass", fs=rate, output="sos")


class Muffled(Ambient):
    """Ambient recordings through 80 to 600 Hz. For training, the speed and the band vary too."""

    SPEEDS: ClassVar = (0.5, 1.6)
    CHANCES: ClassVar = {"speed": 0.75, "band": 0.5}

    @property
    def name(self) -> str:
        return "muffled"

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        if split != "train":
            return signal.sosfilt(_sections(self.sample_rate), super().sample(length, rng, split))
        speed = log_uniform(rng, *self.SPEEDS) if rng.random() < self.CHANCES["speed"] else 1
        noise = at_speed(super().sample(source_length(length, speed), rng, split), speed, length) * rng.choice([-1, 1])
        if rng.random() >= self.CHANCES["band"]:
            return signal.sosfilt(_sections(self.sample_rate), noise)
        hz = frequencies(length, self.sample_rate)
        low_hz, high_hz = (edge_hz * log_uniform(rng, 0.6, 1.6) for edge_hz in BAND_HZ)
        gain = lowpass_gain(hz, low_hz, -rng.uniform(2, 5)) * lowpass_gain(hz, high_hz, rng.uniform(2, 6))
        return filtered(noise, gain * random_response(hz, rng, 0.5))
