"""Spectra and levels imposed on signals: the building blocks of simulated sound."""

import numpy as np
from scipy import fft

from lsnet.utils.constants import RATE, Array


def frequencies(length: int, rate: int = RATE) -> Array:
    """The frequency of each bin, with half a bin in place of zero so that powers and logarithms exist."""
    return np.maximum(fft.rfftfreq(length, 1 / rate), rate / length / 2)


def filtered(signal: Array, gain: Array) -> Array:
    """`signal` with each bin multiplied by `gain`: circular, and without delay."""
    return fft.irfft(fft.rfft(signal) * gain, len(signal))


def lowpass_gain(hz: Array, corner_hz: float, order: float) -> Array:
    """The magnitude of a Butterworth filter. A negative order makes it a high-pass."""
    return 1 / np.sqrt(1 + (hz / corner_hz) ** (2 * order))


def rms(signal: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(signal))))


def unit_rms(signal: Array) -> Array:
    """The signal at an RMS of 1. Silence stays silence."""
    return signal / (rms(signal) or 1)


def shaped_noise(gain: Array, length: int, rng: np.random.Generator) -> Array:
    """Gaussian noise with the magnitude response `gain` and an RMS of 1."""
    return unit_rms(filtered(rng.standard_normal(length), gain))


def random_curve(length: int, rate_hz: float, rng: np.random.Generator, rate: int = RATE) -> Array:
    """A random curve of about unit size that turns `rate_hz` times a second."""
    position = rng.random() + np.arange(length) * (rate_hz / rate)
    points = rng.standard_normal(int(position[-1]) + 2)
    return np.interp(position, np.arange(len(points)), points)


def from_db(level_db: Array | float) -> Array:
    """The factor on an amplitude for a level in dB."""
    return np.exp(np.multiply(level_db, np.log(10) / 20))


def harmonic_tone(pitch_hz: Array, amplitudes: Array, rng: np.random.Generator, rate: int = RATE) -> Array:
    """Harmonics of a pitch that is given for each sample, leaving out those above half the rate."""
    phase = (2 * np.pi * (np.cumsum(pitch_hz / rate) % 1)).astype(np.float32)
    tone = np.zeros(len(pitch_hz))
    for order, amplitude in enumerate(amplitudes[: int(rate / 2 / pitch_hz.max())], 1):
        tone += amplitude * np.sin(order * phase + np.float32(rng.uniform(0, 2 * np.pi)))
    return tone
