"""Augmentations that inject faint wheezes and crackles, which a network could mistake for the background."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal.windows import tukey

from lsnet.data.augment.chest_sounds import whistles
from lsnet.data.augment.transforms import Example, Range
from lsnet.data.augment.variation import envelope_of, random_response
from lsnet.dsp.background import pause_gain
from lsnet.dsp.shaping import (
    filtered,
    frequencies,
    from_db,
    harmonic_tone,
    lowpass_gain,
    random_curve,
    rms,
    shaped_noise,
    unit_rms,
)
from lsnet.utils.constants import RATE, Array
from lsnet.utils.seeding import log_uniform

BAND_HZ = 23
"""The band of noise that a tone competes with in a window of 64 ms."""
CRACKLE = RATE // 40
"""The samples in which a crackle dies away."""


def _pause_power(example: Example, low_hz: float, high_hz: float) -> float:
    """The power of the recording's pauses in a band."""
    hz = np.linspace(low_hz, high_hz, 64)
    density = pause_gain(example.recorded, hz, example.sample_rate) ** 2 / (0.375 * 0.064 * example.sample_rate)
    return float(density.mean() * (high_hz - low_hz) / (example.sample_rate / 2))


def _over_pauses(example: Example, pitch_hz: float, level_db: float) -> float:
    """The amplitude of a tone that exceeds the pauses by `level_db` in its band."""
    return float(np.sqrt(2 * _pause_power(example, pitch_hz - BAND_HZ / 2, pitch_hz + BAND_HZ / 2)) * from_db(level_db))


def _wheeze(length: int, pitch_hz: float, glide: float, rng: np.random.Generator) -> Array:
    """One wheeze with an amplitude of about 1, whose pitch moves by the share `glide`."""
    course = glide * random_curve(length, log_uniform(rng, 0.7, 6), rng)
    roughness = log_uniform(rng, 0.0003, 0.01) * random_curve(length, 40, rng)
    harmonics = np.arange(1, 4) ** -rng.uniform(1.5, 12)
    flutter = from_db(rng.uniform(0, 2.5) * random_curve(length, log_uniform(rng, 2, 15), rng).clip(-1, 1))
    tone = harmonic_tone((pitch_hz * np.exp(course + roughness)).clip(max=1900), harmonics, rng)
    return tone * flutter * tukey(length, rng.uniform(0.1, 0.7))


def _crackles(starts: np.ndarray, length: int, pitch_hz: float, rng: np.random.Generator) -> Array:
    """Damped waves of a few shapes, each with about the energy of one sample of 1."""
    time_s, sound, spread_db = np.arange(CRACKLE) / RATE, np.zeros(length + CRACKLE), rng.uniform(0, 5)
    for group in np.array_split(rng.permutation(starts), 4):
        turns = time_s * pitch_hz * rng.uniform(0.8, 1.25)
        shape = np.sin(2 * np.pi * turns) * np.exp(-turns / log_uniform(rng, 0.5, 2.2))
        impulses = np.zeros(length + 1)
        impulses[group] = rng.choice([-1, 1], len(group)) * from_db(rng.normal(0, spread_db, len(group)))
        sound += np.convolve(impulses, shape / np.linalg.norm(shape))
    return sound[:length]


class AddFaintWheezes:
    """Short wheezes just above the background, mostly where little air flows, as at the end of a breath out."""

    level_db: Range = (7, 24)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        pitch_hz, glide = log_uniform(rng, 160, 1000), log_uniform(rng, 0.015, 0.12)

        def wheezes(flow: Array, rng: np.random.Generator) -> Array:
            sound, chances = np.zeros(len(flow) + RATE), (1.25 - flow) ** 4
            for middle in rng.choice(len(flow), 1 + rng.poisson(0.45 * len(flow) / RATE), p=chances / chances.sum()):
                size = round(log_uniform(rng, 0.15, 0.7) * RATE)
                start = max(0, middle - size // 2)
                sound[start : start + size] = _wheeze(size, pitch_hz * rng.uniform(0.95, 1.05), glide, rng)
            return sound[: len(flow)]

        amplitude = _over_pauses(example, pitch_hz, rng.uniform(*self.level_db))
        example.clean = example.clean + amplitude * example.with_each_breath(wheezes, rng)


class AddLongWheezes:
    """A wheeze of nearly one pitch that fills most of each breath, as in a fixed obstruction. It resembles hum."""

    level_db: Range = (12, 36)
    sounding: Range = (0.55, 0.92)
    """Its share of each breath."""

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        pitch_hz, glide = log_uniform(rng, 140, 950), log_uniform(rng, 0.004, 0.05)
        period, share = log_uniform(rng, 1.3, 4.5) * RATE, rng.uniform(*self.sounding)

        def wheezes(length: int, rng: np.random.Generator) -> Array:
            breaths: list[Array] = []
            skipped = int(rng.uniform(0, period))
            while sum(map(len, breaths)) < length + skipped:
                size = round(period * rng.uniform(0.9, 1.1))
                sounding = round(share * size)
                breaths.append(np.pad(_wheeze(sounding, pitch_hz, glide, rng), (0, size - sounding)))
            return np.concatenate(breaths)[skipped : skipped + length]

        amplitude = _over_pauses(example, pitch_hz, rng.uniform(*self.level_db))
        example.add(amplitude * example.simulated(wheezes, rng))


class AddFaintCrackles:
    """Single crackles just above the background, mostly where little air flows."""

    level_db: Range = (6, 22)
    """Over the pauses in the breath's band, for 8 ms."""

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        def crackles(flow: Array, rng: np.random.Generator) -> Array:
            count, chances = 1 + rng.poisson(log_uniform(rng, 0.4, 4) * len(flow) / RATE), (1.3 - flow) ** 2
            starts = rng.choice(len(flow), count, p=chances / chances.sum())
            return _crackles(starts, len(flow), log_uniform(rng, 200, 900), rng)

        size = np.sqrt(0.008 * RATE * _pause_power(example, 200, 1600)) * from_db(rng.uniform(*self.level_db))
        example.clean = example.clean + size * example.with_each_breath(crackles, rng)


class AddDenseCrackles:
    """Showers of fine crackles with each breath, as in fibrosis. They resemble rubbing, rain and fire."""

    level_db: Range = (-6, 18)
    """Over the recording's level above 170 Hz."""
    per_second: Range = (15, 150)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        def crackles(flow: Array, rng: np.random.Generator) -> Array:
            density = (flow - rng.uniform(0.1, 0.6)).clip(0.002) * log_uniform(rng, *self.per_second) / RATE
            starts = np.flatnonzero(rng.random(len(flow)) < 2 * density)
            return _crackles(starts, len(flow), log_uniform(rng, 280, 1400), rng)

        breath = filtered(example.recorded, lowpass_gain(example.hz, 170, -4))
        path = envelope_of(breath, 300, example.sample_rate) ** rng.uniform(0, 0.5)
        shower = filtered(example.with_each_breath(crackles, rng), path * random_response(example.hz, rng, 0.4))
        example.add(from_db(rng.uniform(*self.level_db)) * rms(breath) * unit_rms(shower))


class AddFastBreath:
    """A small child's fast, loud breath, with hardly a pause, and often with wheezes and crackles."""

    level_db: Range = (2, 22)
    period_s: Range = (0.6, 1.6)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        def breaths(length: int, rng: np.random.Generator) -> Array:
            pace = np.exp(0.12 * random_curve(length, 1, rng)) / RATE / log_uniform(rng, *self.period_s)
            cycle, inward = (rng.random() + np.cumsum(pace)) % 1, rng.uniform(0.3, 0.5)
            breath_in = np.sin(np.pi * (cycle / inward).clip(0, 1))
            breath_out = np.sin(np.pi * ((cycle - inward) / (1 - inward)).clip(0, 1) ** rng.uniform(0.6, 1.2))
            flow = np.maximum(breath_in * rng.uniform(0.4, 1), breath_out * rng.uniform(0.4, 1)).clip(0)
            flow = uniform_filter1d(flow / (flow.max() + 1e-9), RATE // 25) * from_db(
                1.5 * random_curve(length, 1, rng)
            )
            colour = lowpass_gain(frequencies(length), log_uniform(rng, 250, 900), rng.uniform(1.5, 4))
            sound = unit_rms(shaped_noise(colour, length, rng) * (flow + rng.uniform(0.03, 0.35)))
            if rng.random() < 0.6:
                sound += from_db(rng.uniform(-12, 8)) * whistles(flow, rng)
            if rng.random() < 0.6:
                starts = np.flatnonzero(rng.random(length) < flow**2 * log_uniform(rng, 8, 80) / RATE)
                crackles = _crackles(starts, length, log_uniform(rng, 200, 900), rng)
                sound += from_db(rng.uniform(-10, 6)) * unit_rms(crackles)
            return sound

        hz = example.hz
        path = envelope_of(example.recorded, 200, example.sample_rate) ** rng.uniform(0, 0.7)
        path *= lowpass_gain(hz, log_uniform(rng, 80, 220), -2) * random_response(hz, rng, 0.4)
        sound = unit_rms(filtered(example.simulated(breaths, rng), path))
        example.add(from_db(rng.uniform(*self.level_db)) * example.level * sound)
