"""Other stethoscopes, chests and levels, simulated from the ones in the corpora."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal.windows import tukey

from lsnet.dsp.resample import fit_length, resample
from lsnet.dsp.shaping import (
    frequencies,
    from_db,
    lowpass_gain,
    random_curve,
    shaped_noise,
    unit_rms,
)
from lsnet.utils.constants import RATE, Array
from lsnet.utils.seeding import log_uniform

SETTLING = 128
"""Samples dropped at each end after a change of speed, where the resampler rings."""


def source_length(length: int, speed: float) -> int:
    """How many samples `at_speed` needs to give `length`."""
    return length if speed == 1 else math.ceil((length + 2 * SETTLING) * speed)


def at_speed(signal: Array, speed: float, length: int) -> Array:
    """`length` samples of the signal, played `speed` times as fast."""
    return signal if speed == 1 else fit_length(resample(signal, RATE * speed, RATE)[SETTLING:], length)


def made_at_4khz(make: Callable[[int], Array], length: int, rate: int) -> Array:
    """`length` samples at `rate` of a sound under 2 kHz, which `make(samples)` gives at 4 kHz."""
    return fit_length(resample(make(math.ceil(length * RATE / rate)), RATE, rate), length)


def random_response(hz: Array, rng: np.random.Generator, strength: float = 1) -> Array:
    """A device's gain at each frequency: a tilt, broad ripples, perhaps resonances and band edges."""
    octaves = np.log2(hz.clip(30) / 250)
    level_db = rng.normal(0, 3) * octaves + np.interp(octaves, np.linspace(-3, 3, 9), rng.normal(0, 4, 9))
    for _ in range(rng.integers(0, 3)):
        level_db += rng.uniform(-10, 14) / (1 + ((octaves - rng.uniform(-1.5, 2.5)) / rng.uniform(0.08, 0.35)) ** 2)
    gain = from_db(strength * level_db)
    if rng.random() < 0.25:
        gain *= lowpass_gain(hz, log_uniform(rng, 30, 200), -rng.uniform(1, 4))
    if rng.random() < 0.2:
        gain *= lowpass_gain(hz, log_uniform(rng, 250, 1500), rng.uniform(1, 4))
    return gain


def envelope_of(signal: Array, width_hz: float, rate: int) -> Array:
    """The smooth magnitude of the spectrum, with a peak of 1."""
    power = np.abs(fft.rfft(signal * tukey(len(signal), 0.1))) ** 2
    smooth = np.exp(uniform_filter1d(np.log(power + 1e-30), max(1, round(width_hz * len(signal) / rate))) / 2)
    return smooth / smooth.max()


def random_rumble(length: int, rng: np.random.Generator) -> Array:
    """Handling noise with an RMS of 1: a tone or a band, mostly under 30 Hz."""
    if rng.random() < 0.35:
        tone = np.sin(2 * np.pi * (rng.uniform(2, 30) * np.arange(length) / RATE + rng.random()))
        return unit_rms(tone * from_db(rng.uniform(0, 3) * random_curve(length, 1, rng)))
    # Made longer and cut, so that the ends do not meet as those of a circular filter's output do.
    gain = lowpass_gain(frequencies(2 * length), rng.uniform(8, 30), rng.choice([2, 4, 8, 16]))
    return unit_rms(shaped_noise(gain, 2 * length, rng)[:length])
