"""The way from a source in a room to a stethoscope's microphone."""

import numpy as np
from scipy import fft

from lsnet.data.augment.variation import random_response
from lsnet.dsp.shaping import frequencies, from_db, lowpass_gain, unit_rms
from lsnet.utils.constants import Array
from lsnet.utils.seeding import log_uniform

REVERBERATION_S = (0.2, 1.5)
"""The time in which a room's sound falls by 60 dB."""
DIRECT_DB = (-15, 8)
"""The direct sound over the reflections."""
LOW_EDGE_HZ = (50, 220)
HIGH_EDGE_HZ = (350, 1600)


def room_response(rng: np.random.Generator, rate: int) -> Array:
    """One second: an impulse, and then reflections as noise that decays (Polack's model)."""
    times_s = np.arange(rate) / rate
    reflections = rng.standard_normal(rate) * from_db(-60 * times_s / log_uniform(rng, *REVERBERATION_S))
    reflections[: rng.integers(rate // 500, 15 * rate // 1000)] = 0
    response = reflections / np.linalg.norm(reflections)
    response[0] = from_db(rng.uniform(*DIRECT_DB))
    return response


def chest_piece(hz: Array, rng: np.random.Generator) -> Array:
    """The gain with which a stethoscope on a chest picks up sound from the air."""
    gain = lowpass_gain(hz, log_uniform(rng, *LOW_EDGE_HZ), -rng.uniform(1.5, 4))
    gain *= lowpass_gain(hz, log_uniform(rng, *HIGH_EDGE_HZ), rng.uniform(1.5, 5))
    return gain * random_response(hz, rng, rng.uniform(0, 0.7))


def heard(source: Array, rng: np.random.Generator, rate: int) -> Array:
    """`source` through a random room and chest piece, with an RMS of 1. Its first second only rings into the rest."""
    size = fft.next_fast_len(len(source), real=True)
    spectrum = fft.rfft(source, size) * fft.rfft(room_response(rng, rate), size)
    spectrum *= chest_piece(frequencies(size, rate), rng)
    return unit_rms(fft.irfft(spectrum, size)[rate : len(source)])
