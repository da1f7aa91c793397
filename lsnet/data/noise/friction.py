"""Simulated rubbing on the chest piece. No labelled recordings of real friction are public."""

from collections.abc import Callable

import numpy as np
from scipy.signal.windows import tukey

from lsnet.data.augment.variation import random_response
from lsnet.data.noise.base import Additive
from lsnet.data.recordings import Split
from lsnet.dsp.shaping import filtered, frequencies, from_db, lowpass_gain, random_curve, unit_rms
from lsnet.utils.constants import Array
from lsnet.utils.seeding import log_uniform

Texture = Callable[[int, np.random.Generator, int], Array]
DURATION_S = (0.15, 2.0)
LONGEST_SHARE = 0.7


def _band(signal: Array, rng: np.random.Generator, rate: int) -> Array:
    hz, low_hz = frequencies(len(signal), rate), log_uniform(rng, 40, 700)
    high_hz = max(2 * low_hz, log_uniform(rng, 500, 3000))
    gain = lowpass_gain(hz, low_hz, -rng.uniform(1, 4)) * lowpass_gain(hz, high_hz, rng.uniform(1, 6))
    return unit_rms(filtered(signal, gain * random_response(hz, rng, rng.uniform(0, 0.8))))


def _stick_slip(length: int, rng: np.random.Generator, rate: int) -> Array:
    """A jolt whenever the tension passes the grip, at a rate that follows the hand."""
    rate_hz = log_uniform(rng, 25, 400) * np.exp(
        rng.uniform(0.1, 0.6) * random_curve(length, log_uniform(rng, 3, 150), rng, rate)
    )
    slips = np.diff(np.floor(np.cumsum(rate_hz) / rate), prepend=-1)
    return _band(slips * rng.lognormal(0, 0.5, length) + rng.uniform(0, 0.1) * rng.standard_normal(length), rng, rate)


def _rustle(length: int, rng: np.random.Generator, rate: int) -> Array:
    """Cloth: noise whose level flutters."""
    flutter = from_db(rng.uniform(0, 7) * random_curve(length, log_uniform(rng, 10, 150), rng, rate))
    return _band(rng.standard_normal(length), rng, rate) * flutter


def _grains(length: int, rng: np.random.Generator, rate: int) -> Array:
    """Hair and fibres: many independent clicks, a few of them large."""
    hits = rng.random(length) < log_uniform(rng, 100, 1500) / rate
    return _band((hits + 0.02) * rng.standard_t(3, length), rng, rate)


def _scrape(length: int, rng: np.random.Generator, rate: int) -> Array:
    """Noise whose spectrum shifts with the pressure."""
    blend = 1 / (1 + np.exp(-3 * random_curve(length, log_uniform(rng, 2, 12), rng, rate)))
    return blend * _band(rng.standard_normal(length), rng, rate) + (1 - blend) * _band(
        rng.standard_normal(length), rng, rate
    )


def _ribbed(length: int, rng: np.random.Generator, rate: int) -> Array:
    """Strokes back and forth over ribbed cloth: noise chopped by the ribs, with an echo that combs its spectrum."""
    speed = 0.35 + np.abs(np.sin(np.pi * (np.arange(length) / rate * rng.uniform(2, 6) + rng.random())))
    ribs = 1 - np.cumsum(speed * rng.uniform(30, 160)) / rate % 1
    noise = rng.standard_normal(length) * speed * (0.15 + ribs**2)
    return _band(noise + 0.8 * np.roll(noise, rng.integers(rate // 1000, 6 * rate // 1000)), rng, rate)


TRAINING: tuple[Texture, ...] = (_stick_slip, _rustle, _grains, _scrape)
HELD_OUT: tuple[Texture, ...] = (_ribbed,)


class Friction(Additive):
    """One burst in each clip, and silence around it. Test clips get a family that training never sees."""

    @property
    def name(self) -> str:
        return "friction"

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        families = HELD_OUT if split == "test" else TRAINING
        size = max(8, min(round(log_uniform(rng, *DURATION_S) * self.sample_rate), round(LONGEST_SHARE * length)))
        texture = families[rng.integers(len(families))](-(-size // 256) * 256, rng, self.sample_rate)[:size]
        envelope = tukey(size, log_uniform(rng, 0.03, 0.8)) * from_db(
            rng.uniform(0, 3) * random_curve(size, 6, rng, self.sample_rate)
        )
        start = rng.integers(length - size + 1)
        return np.pad(texture * envelope, (start, length - size - start))
