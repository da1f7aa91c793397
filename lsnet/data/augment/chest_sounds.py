"""Simulated sounds of a chest that are louder or higher than the corpora's, and that a denoiser must keep.

They lie under 2 kHz, and are made at 4 kHz.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal.windows import tukey

from lsnet.data.augment.variation import random_response, random_rumble
from lsnet.dsp.shaping import (
    filtered,
    frequencies,
    from_db,
    harmonic_tone,
    lowpass_gain,
    random_curve,
    shaped_noise,
    unit_rms,
)
from lsnet.utils.constants import RATE, Array
from lsnet.utils.seeding import log_uniform


def harsher(signal: Array, rng: np.random.Generator, rate: int) -> Array:
    """The signal as from a loud chest: with a wider band, and with deeper pauses between the breaths."""
    hz, faded = frequencies(len(signal), rate), signal * tukey(len(signal), 0.05)
    spectrum = uniform_filter1d(np.abs(fft.rfft(faded)) ** 2, len(hz) * RATE // rate // 16)
    flattening = np.maximum(spectrum / (spectrum.max() or 1), 1e-7) ** -rng.uniform(0.1, 0.42)
    bright = filtered(faded, flattening * lowpass_gain(hz, 120, -2) * lowpass_gain(hz, log_uniform(rng, 500, 2000), 3))
    smoothing = np.exp(-((hz / rng.uniform(2, 5)) ** 2))
    power = filtered(filtered(faded, lowpass_gain(hz, 150, -4)) ** 2, smoothing).clip(0)
    depth = (power / (power.max() or 1)) ** rng.uniform(0.3, 1.2)
    return unit_rms(unit_rms(bright * depth) + from_db(rng.uniform(-20, 0)) * unit_rms(signal))


def chest_borne(length: int, rng: np.random.Generator) -> Array:
    """Rhonchi, grunts, coughs or the patient's voice, with an RMS of 1. Unlike the room's, they are muffled."""
    hz = frequencies(length)
    pitch_hz = log_uniform(rng, 80, 450) * np.exp(
        rng.uniform(0.02, 0.15) * random_curve(length, log_uniform(rng, 1, 8), rng)
    )
    tone = harmonic_tone(pitch_hz, np.arange(1, 13) ** -rng.uniform(0.5, 2.5), rng)
    source = unit_rms(tone) + from_db(rng.uniform(-30, 8)) * shaped_noise(hz.clip(150) ** -1.0, length, rng)
    gate = (random_curve(length, log_uniform(rng, 2, 14), rng) + rng.uniform(-0.5, 0.5)).clip(0.01, 1.5)
    muffling = lowpass_gain(hz, log_uniform(rng, 300, 900), rng.uniform(3, 8)) * lowpass_gain(hz, 90, -2)
    sound = unit_rms(filtered(source * gate**2, muffling * random_response(hz, rng)))
    if rng.random() < 0.4:  # the chest moves too
        sound += from_db(rng.uniform(-12, 6)) * random_rumble(length, rng)
    return unit_rms(sound)


def obstructed(length: int, rng: np.random.Generator) -> Array:
    """A severe obstruction, with an RMS of 1: loud gliding tones and turbulence that come again with each breath."""
    hz, period_s = frequencies(length), log_uniform(rng, 1.1, 4.5)
    cycle = (rng.random() + np.cumsum(np.exp(0.08 * random_curve(length, 0.5, rng))) / RATE / period_s) % 1
    position = (cycle / rng.uniform(0.2, 0.65)).clip(max=1)
    flow = np.sin(np.pi * position ** rng.uniform(0.4, 1.2)).clip(0) ** rng.uniform(0.3, 1.5)
    tones = np.zeros(length)
    for _ in range(rng.integers(1, 4)):
        glide = np.interp(position, np.linspace(0, 1, 5), np.cumsum(rng.normal(-0.03, 0.15, 5)))
        pitch_hz = log_uniform(rng, 80, 650) * np.exp(glide + rng.uniform(0, 0.06) * random_curve(length, 15, rng))
        tones += rng.uniform(0.2, 1) * harmonic_tone(pitch_hz, np.arange(1, 7) ** -rng.uniform(0.8, 3), rng)
    source = unit_rms(tones) + from_db(rng.uniform(-25, 4)) * shaped_noise(hz.clip(120) ** -1.0, length, rng)
    flutter = from_db(rng.uniform(0, 14) * random_curve(length, log_uniform(rng, 4, 20), rng).clip(max=1))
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
            glide = rng.normal(0.1, 0.12) + rng.normal(-0.25, 0.25) * position + 0.02 * random_curve(size, 60, rng)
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


def breath_flow(breath: Array) -> Array:
    """How strongly air flows at each sample of a recording, from 0 to about 1. Knocks and heartbeats hardly count."""
    hz = frequencies(len(breath))
    power = uniform_filter1d(filtered(breath, lowpass_gain(hz, 170, -4)) ** 2, RATE // 40)
    level = uniform_filter1d(np.log(power.clip(1e-9 * power.max() + 1e-30)), RATE // 4)
    low, high = np.percentile(level[::32], (15, 95))
    return ((level - low) / (high - low + 1e-9)).clip(0, 1.2)


def whistles(flow: Array, rng: np.random.Generator) -> Array:
    """High wheezes or stridor, with an RMS of 1. Each airway sounds at its own pitch while `flow` is strong enough."""
    length, lowest_hz = len(flow), log_uniform(rng, 200, 1100)
    sound = np.zeros(length)
    for airway in range(rng.integers(1, 5)):
        centre_hz = log_uniform(rng, lowest_hz, min(2.5 * lowest_hz, 1600)) if airway else lowest_hz
        drift = rng.uniform(0.01, 0.1) * random_curve(length, log_uniform(rng, 1, 7), rng)
        roughness = log_uniform(rng, 0.002, 0.04) * random_curve(length, log_uniform(rng, 15, 80), rng)
        pitch_hz = centre_hz * np.exp(rng.normal(0.1, 0.3) * (flow - 0.8) + drift + roughness)
        opening = (6 * (flow - rng.uniform(0.3, 0.75) + 0.1 * random_curve(length, 3, rng))).clip(0, 1)
        flutter = from_db(rng.uniform(0, 7) * random_curve(length, log_uniform(rng, 4, 25), rng).clip(max=1.5))
        tone = harmonic_tone(pitch_hz.clip(max=1900), np.arange(1, 5) ** -rng.uniform(0.3, 4), rng)
        sound += from_db(rng.uniform(-12, 0)) * tone * opening * flutter
    return unit_rms(sound)


def loud_crackles(flow: Array, rng: np.random.Generator) -> Array:
    """A few crackles or a shower of them, each with a peak of about 1. They come mostly while `flow` is strong."""
    length, time_s = len(flow), np.arange(RATE // 20) / RATE
    count = 1 + rng.poisson(log_uniform(rng, 0.2, 10) * length / RATE)
    typical_hz, damping, spread_db = log_uniform(rng, 250, 1800), rng.uniform(0.9, 3), rng.uniform(2, 7)
    sound, chances = np.zeros(length + len(time_s)), flow + 0.1
    for start in rng.choice(length, count, p=chances / chances.sum()):
        pitch_hz = min(typical_hz * rng.uniform(0.7, 1.4), 1900)
        turns = 3.5 * np.log1p(time_s * pitch_hz / 3)  # each swing is slower than the one before
        shape = np.sin(2 * np.pi * (turns + rng.random())) * np.exp(-damping * turns)
        shape += rng.uniform(0, 0.5) * rng.standard_normal(len(time_s)) * np.exp(-time_s / rng.uniform(0.001, 0.005))
        sound[start : start + len(time_s)] += shape / np.abs(shape).max() * from_db(rng.normal(0, spread_db))
    return sound[:length]


def _airway_noise(resonances: Array, length: int, rng: np.random.Generator) -> Array:
    """Turbulence in a tube. Each row of `resonances` is a frequency and a width in Hz, and a height in dB."""
    hz = frequencies(length)
    centres_hz = resonances[:, :1] * np.exp(rng.normal(0, 0.05))
    level_db = (resonances[:, 2:] / (1 + ((hz - centres_hz) / resonances[:, 1:2]) ** 2)).sum(axis=0)
    return shaped_noise(from_db(level_db), length, rng)


def tracheal(length: int, rng: np.random.Generator) -> Array:
    """Breath as it sounds at the neck, with an RMS of 1: bright, resonant, with silent pauses and often stridor."""
    hz, period_s = frequencies(length), log_uniform(rng, 1.3, 5)
    cycle = (rng.random() + np.cumsum(np.exp(0.1 * random_curve(length, 0.5, rng))) / RATE / period_s) % 1
    count = rng.integers(2, 6)
    resonances = rng.uniform((250, 50, 3), (1900, 220, 20), (count, 3))
    first, second = rng.uniform(0.22, 0.45), rng.uniform(0.2, 0.5)
    sound = np.zeros(length)
    for start, share, level_db in ((0, first, 0), (first + rng.uniform(0, 0.05), second, rng.uniform(-25, 3))):
        position = ((cycle - start) / share).clip(0, 1)
        flow = np.sin(np.pi * position ** rng.uniform(0.5, 1.3)).clip(0) ** rng.uniform(0.5, 1.2)
        phase = _airway_noise(resonances, length, rng) * flow ** rng.uniform(1, 3)
        if rng.random() < (0.35 if start else 0.7):
            phase = unit_rms(phase) + from_db(rng.uniform(-10, 18)) * whistles(flow, rng)
        sound += from_db(level_db) * unit_rms(phase)
    band = lowpass_gain(hz, log_uniform(rng, 100, 550), -rng.uniform(1, 4))
    band *= lowpass_gain(hz, log_uniform(rng, 700, 3000), rng.uniform(2, 8))
    return unit_rms(filtered(sound, band) * from_db(2 * random_curve(length, 0.5, rng)))


def at_mouth(length: int, rng: np.random.Generator) -> Array:
    """Breath into a phone, with an RMS of 1: a broad hiss in uneven breaths, and often wind on the microphone."""
    hz, period_s = frequencies(length), log_uniform(rng, 0.9, 5)
    cycle = (rng.random() + np.cumsum(np.exp(0.2 * random_curve(length, 0.7, rng))) / RATE / period_s) % 1
    first, second = rng.uniform(0.15, 0.45, 2)
    sound = np.zeros(length)
    for start, share, level_db in ((0, first, 0), (first + rng.uniform(0, 0.1), second, rng.uniform(-25, 0))):
        position = ((cycle - start) / share).clip(0, 1)
        flow = np.sin(np.pi * position ** rng.uniform(0.25, 1.3)).clip(0) ** rng.uniform(0.4, 2)
        band = lowpass_gain(hz, log_uniform(rng, 60, 900), -rng.uniform(0.5, 3)) * random_response(hz, rng)
        band *= lowpass_gain(hz, log_uniform(rng, 800, 5000), rng.uniform(0.5, 4))
        phase = shaped_noise(band, length, rng)
        if rng.random() < 0.4:
            wind = shaped_noise(lowpass_gain(hz, log_uniform(rng, 40, 250), rng.uniform(1, 2)), length, rng)
            phase += from_db(rng.uniform(-8, 18) + 5 * random_curve(length, log_uniform(rng, 3, 20), rng)) * wind
        unevenness = from_db(rng.uniform(0, 3) * random_curve(length, log_uniform(rng, 1, 10), rng))
        sound += from_db(level_db) * unit_rms(phase * flow * unevenness)
    room = shaped_noise(hz.clip(60) ** -rng.uniform(0, 1), length, rng)
    return unit_rms(sound + from_db(rng.uniform(-50, -15)) * room)
