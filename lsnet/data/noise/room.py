"""The way from a source in a room to a stethoscope's microphone."""

import numpy as np
from scipy import fft

from lsnet.audio.shaping import frequencies, from_db, lowpass_gain, unit_rms
from lsnet.core.constants import RATE, Array
from lsnet.core.seeding import log_uniform
from lsnet.data.variation import random_response

REVERBERATION_S = (0.2, 1.5)
"""The time in which a room's sound falls by 60 dB."""
DIRECT_DB = (-15, 8)
"""The direct sound over the reflections."""
LOW_EDGE_HZ = (50, 220)
HIGH_EDGE_HZ = (350, 1600)
TAIL = RATE
"""Samples of a source that sound before what is heard, and ring on into it."""


def room_response(rng: np.random.Generator) -> Array:
    """An impulse, and then reflections as noise that decays (Polack's model)."""
    times_s = np.arange(TAIL) / RATE
    reflections = rng.standard_normal(TAIL) * from_db(-60 * times_s / log_uniform(rng, *REVERBERATION_S))
    reflections[: rng.integers(8, 60)] = 0
    response = reflections / np.linalg.norm(reflections)
    response[0] = from_db(rng.uniform(*DIRECT_DB))
    return response


def chest_piece(hz: Array, rng: np.random.Generator) -> Array:
    """The gain with which a stethoscope on a chest picks up sound from the air."""
    gain = lowpass_gain(hz, log_uniform(rng, *LOW_EDGE_HZ), -rng.uniform(1.5, 4))
    gain *= lowpass_gain(hz, log_uniform(rng, *HIGH_EDGE_HZ), rng.uniform(1.5, 5))
    return gain * random_response(hz, rng, rng.uniform(0, 0.7))


def heard(source: Array, rng: np.random.Generator) -> Array:
    """`source` without its first `TAIL` samples, through a random room and chest piece, with an RMS of 1."""
    size = fft.next_fast_len(len(source), real=True)
    spectrum = fft.rfft(source, size) * fft.rfft(room_response(rng), size) * chest_piece(frequencies(size), rng)
    return unit_rms(fft.irfft(spectrum, size)[TAIL : len(source)])
