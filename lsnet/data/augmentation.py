"""Other stethoscopes, chests and levels, simulated from the ones in the corpora."""

import math

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal.windows import tukey

from lsnet.audio.resample import fit_length, resample
from lsnet.audio.shaping import (
    filtered,
    frequencies,
    from_db,
    harmonic_tone,
    lowpass_gain,
    shaped_noise,
    unit_rms,
    wander,
)
from lsnet.core.constants import RATE, Array
from lsnet.core.seeding import log_uniform

SETTLING = 128
"""Samples dropped at each end after a change of speed, where the resampler rings."""


def source_length(length: int, speed: float) -> int:
    """How many samples `at_speed` needs to give `length`."""
    return length if speed == 1 else math.ceil((length + 2 * SETTLING) * speed)


def at_speed(signal: Array, speed: float, length: int) -> Array:
    return signal if speed == 1 else fit_length(resample(signal, RATE * speed, RATE)[SETTLING:], length)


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


def harsher(signal: Array, rng: np.random.Generator) -> Array:
    """The same breaths and crackles from a loud chest: a wider band, and deeper pauses between them."""
    hz, faded = frequencies(len(signal)), signal * tukey(len(signal), 0.05)
    spectrum = uniform_filter1d(np.abs(fft.rfft(faded)) ** 2, len(hz) // 16)
    flattening = np.maximum(spectrum / (spectrum.max() or 1), 1e-7) ** -rng.uniform(0.1, 0.42)
    bright = filtered(faded, flattening * lowpass_gain(hz, 120, -2) * lowpass_gain(hz, log_uniform(rng, 500, 2000), 3))
    smoothing = np.exp(-((hz / rng.uniform(2, 5)) ** 2))
    power = filtered(filtered(faded, lowpass_gain(hz, 150, -4)) ** 2, smoothing).clip(0)
    depth = (power / (power.max() or 1)) ** rng.uniform(0.3, 1.2)
    return unit_rms(unit_rms(bright * depth) + from_db(rng.uniform(-20, 0)) * unit_rms(signal))


def chest_borne(length: int, rng: np.random.Generator) -> Array:
    """Rhonchi, grunts, coughs or the patient's voice, with an RMS of 1. Unlike the room's, they are muffled."""
    hz = frequencies(length)
    pitch_hz = log_uniform(rng, 80, 450) * np.exp(rng.uniform(0.02, 0.15) * wander(length, log_uniform(rng, 1, 8), rng))
    tone = harmonic_tone(pitch_hz, np.arange(1, 13) ** -rng.uniform(0.5, 2.5), rng)
    source = unit_rms(tone) + from_db(rng.uniform(-30, 8)) * shaped_noise(hz.clip(150) ** -1.0, length, rng)
    gate = (wander(length, log_uniform(rng, 2, 14), rng) + rng.uniform(-0.5, 0.5)).clip(0.01, 1.5)
    muffling = lowpass_gain(hz, log_uniform(rng, 300, 900), rng.uniform(3, 8)) * lowpass_gain(hz, 90, -2)
    sound = unit_rms(filtered(source * gate**2, muffling * random_response(hz, rng)))
    if rng.random() < 0.4:  # the chest moves too
        sound += from_db(rng.uniform(-12, 6)) * random_rumble(length, rng)
    return unit_rms(sound)


def obstructed(length: int, rng: np.random.Generator) -> Array:
    """A severe obstruction, with an RMS of 1: loud gliding tones and turbulence that come again with each breath."""
    hz, period_s = frequencies(length), log_uniform(rng, 1.1, 4.5)
    cycle = (rng.random() + np.cumsum(np.exp(0.08 * wander(length, 0.5, rng))) / RATE / period_s) % 1
    position = (cycle / rng.uniform(0.2, 0.65)).clip(max=1)
    flow = np.sin(np.pi * position ** rng.uniform(0.4, 1.2)).clip(0) ** rng.uniform(0.3, 1.5)
    tones = np.zeros(length)
    for _ in range(rng.integers(1, 4)):
        glide = np.interp(position, np.linspace(0, 1, 5), np.cumsum(rng.normal(-0.03, 0.15, 5)))
        pitch_hz = log_uniform(rng, 80, 650) * np.exp(glide + rng.uniform(0, 0.06) * wander(length, 15, rng))
        tones += rng.uniform(0.2, 1) * harmonic_tone(pitch_hz, np.arange(1, 7) ** -rng.uniform(0.8, 3), rng)
    source = unit_rms(tones) + from_db(rng.uniform(-25, 4)) * shaped_noise(hz.clip(120) ** -1.0, length, rng)
    flutter = from_db(rng.uniform(0, 14) * wander(length, log_uniform(rng, 4, 20), rng).clip(max=1))
    muffling = lowpass_gain(hz, log_uniform(rng, 350, 1100), rng.uniform(2, 6)) * lowpass_gain(hz, 70, -2)
    sound = filtered(source * (flow + 1e-3) * flutter, muffling * random_response(hz, rng, 0.6))
    if rng.random() < 0.3:  # so loud that the microphone distorts
        sound = np.tanh(sound / np.abs(sound).max() * rng.uniform(1, 3))
    return unit_rms(sound)


def syllables(length: int, rng: np.random.Generator) -> Array:
    """Groups of short bursts with a flat spectrum and pauses for breath, as when a patient counts or coughs."""
    sound, pitch_hz, start = (
        np.zeros(length + RATE),
        log_uniform(rng, 90, 280),
        int(rng.uniform(0, 0.5) * min(length, RATE)),
    )
    while start < length:
        for _ in range(rng.integers(1, 6)):
            size = 64 * round(log_uniform(rng, 0.06, 0.4) * RATE / 64)
            position, hz = np.linspace(0, 1, size), frequencies(size)
            glide = rng.normal(0.1, 0.12) + rng.normal(-0.25, 0.25) * position + 0.02 * wander(size, 60, rng)
            burst = unit_rms(harmonic_tone(pitch_hz * np.exp(glide), np.ones(14), rng))
            burst += from_db(rng.uniform(-15, 10) - rng.uniform(0, 20) * position) * rng.standard_normal(size)
            formants = sum(
                rng.uniform(0, 4) / (1 + ((hz - rng.uniform(*band)) / 80) ** 2) for band in ((200, 700), (600, 1300))
            )
            envelope = np.sin(np.pi * position ** rng.uniform(0.25, 1)).clip(0) ** rng.uniform(0.5, 2)
            if start < length:
                sound[start : start + size] += unit_rms(filtered(burst, np.add(1, formants)) * envelope) * from_db(
                    rng.normal(0, 4)
                )
            start += size + round(rng.uniform(0, 0.2) * RATE)
        start += round(rng.uniform(0.3, 1.6) * RATE)
    return sound[:length]


def envelope_of(signal: Array, width_hz: float) -> Array:
    """The smooth magnitude of the spectrum, with a peak of 1."""
    power = np.abs(fft.rfft(signal * tukey(len(signal), 0.1))) ** 2
    smooth = np.exp(uniform_filter1d(np.log(power + 1e-30), max(1, round(width_hz * len(signal) / RATE))) / 2)
    return smooth / smooth.max()


def random_rumble(length: int, rng: np.random.Generator) -> Array:
    """Handling noise with an RMS of 1: a tone or a band, mostly under 30 Hz."""
    if rng.random() < 0.35:
        tone = np.sin(2 * np.pi * (rng.uniform(2, 30) * np.arange(length) / RATE + rng.random()))
        return unit_rms(tone * from_db(rng.uniform(0, 3) * wander(length, 1, rng)))
    # Made longer and cut, so that the ends do not meet as those of a circular filter's output do.
    gain = lowpass_gain(frequencies(2 * length), rng.uniform(8, 30), rng.choice([2, 4, 8, 16]))
    return unit_rms(shaped_noise(gain, 2 * length, rng)[:length])
