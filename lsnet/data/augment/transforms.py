"""The augmentations of a training example. Each changes an `Example` in place, and holds its own numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from lsnet.data.augment.chest_sounds import (
    at_mouth,
    breath_flow,
    chest_borne,
    harsher,
    loud_crackles,
    obstructed,
    syllables,
    tracheal,
    whistles,
)
from lsnet.data.augment.heartbeats import HEART_HZ, heartbeats
from lsnet.data.augment.variation import envelope_of, made_at_4khz, random_response, random_rumble
from lsnet.dsp.background import pause_gain
from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import fit_length, resample
from lsnet.dsp.shaping import filtered, frequencies, from_db, lowpass_gain, random_curve, rms, shaped_noise, unit_rms
from lsnet.utils.constants import RATE, Array, Mask
from lsnet.utils.seeding import log_uniform

Range = tuple[float, float]
FLAT_UNDER_HZ = 30


@dataclass
class Example:
    """The target is `clean`, and the network's input is `clean + noise`."""

    clean: Array
    noise: Array
    scored: Mask
    """The samples at which `clean` is known to be clean."""
    rumble: Array | None = None
    """The sound that the corpus's high-pass removed from the recording."""
    sample_rate: int = RATE
    background: Array | float = 0.0
    """The background that was removed from the target. Once noise is added, it is a part of `noise`."""

    @property
    def recorded(self) -> Array:
        """The target with its background."""
        return self.clean + self.background

    def add(self, sound: Array) -> None:
        """Adds to the target, and brings that back to a level of 1."""
        self.replace(self.clean + sound)

    def replace(self, target: Array) -> None:
        """Sets the target to `target` at a level of 1. The background keeps its distance from it."""
        level = rms(target) or 1
        self.clean, self.background = target / level, self.background / level

    def simulated(self, sound: Callable[[int, np.random.Generator], Array], rng: np.random.Generator) -> Array:
        """A sound that is made at 4 kHz, at the example's rate and length."""
        return made_at_4khz(lambda length: sound(length, rng), len(self.clean), self.sample_rate)

    def with_each_breath(self, sound: Callable[[Array, np.random.Generator], Array], rng: np.random.Generator) -> Array:
        """A sound that follows the flow of the recording's own breaths, at the example's rate and length."""
        flow = breath_flow(resample(self.clean, self.sample_rate, RATE))
        return self.simulated(lambda length, rng: sound(fit_length(flow, length), rng), rng)

    @property
    def hz(self) -> Array:
        return frequencies(len(self.clean), self.sample_rate)

    @property
    def level(self) -> float:
        return rms(self.clean[self.scored])

    def filter_both(self, gain: Array) -> None:
        self.clean, self.noise = filtered(self.clean, gain), filtered(self.noise, gain)


class HarshBreath:
    """Louder breaths with a wider band."""

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        example.clean = harsher(example.clean, rng, example.sample_rate)


class AddChestVoice:
    """Rhonchi, coughs and the patient's voice, which are to stay."""

    level_db: Range = (-6, 22)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        gain = from_db(rng.uniform(*self.level_db))
        example.add(gain * example.simulated(chest_borne, rng))


class AddLoudWheezes:
    """Wheezes and rhonchi far louder than the corpora's, which a network would otherwise take for cries."""

    level_db: Range = (-3, 26)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        gain = from_db(rng.uniform(*self.level_db)) * example.level
        example.add(gain * example.simulated(obstructed, rng))


class AddHighWheezes:
    """High wheezes that come with each of the recording's own breaths."""

    level_db: Range = (-22, 18)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        wheezes = example.with_each_breath(whistles, rng)
        example.add(from_db(rng.uniform(*self.level_db)) * example.level * wheezes)


class AddFaintHighWheezes:
    """High wheezes that rise only a little above the recording's own spectrum, as a distant cry does."""

    level_db: Range = (-20, 4)
    """Against white noise with the level that the recording has at the wheeze's pitch."""
    width_hz = 150

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        colour = envelope_of(example.recorded, self.width_hz, example.sample_rate)
        wheezes = filtered(example.with_each_breath(whistles, rng), colour / rms(colour))
        example.clean = example.clean + from_db(rng.uniform(*self.level_db)) * example.level * wheezes


class AddLoudCrackles:
    """Crackles that are louder and wider in band than the corpora's, which a network would take for knocks."""

    peak_db: Range = (8, 34)
    """Over the recording's level above `lowest_hz`."""
    lowest_hz = 170
    colouring: Range = (0.1, 0.55)
    """How far they take on the recording's spectrum. A stethoscope that passes no high sound passes none of theirs."""
    width_hz = 300

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        hz = example.hz
        breath = filtered(example.recorded, lowpass_gain(hz, self.lowest_hz, -4))
        path = envelope_of(breath, self.width_hz, example.sample_rate) ** rng.uniform(*self.colouring)
        path *= lowpass_gain(hz, log_uniform(rng, 50, 250), -2) * random_response(hz, rng, 0.4)
        crackles = filtered(example.with_each_breath(loud_crackles, rng), path / rms(path))
        example.add(from_db(rng.uniform(*self.peak_db)) * rms(breath) * crackles)


class AddTrachealBreath:
    """Breath at the neck, over the recording's heartbeats. It is far brighter than the chest's, as room sound is."""

    level_db: Range = (-12, 24)
    chest_hz: Range = (90, 400)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        chest = filtered(example.clean, lowpass_gain(example.hz, log_uniform(rng, *self.chest_hz), rng.uniform(1, 3)))
        gain = from_db(rng.uniform(*self.level_db))
        example.replace(unit_rms(chest) + gain * example.simulated(tracheal, rng))


class MouthBreath:
    """Breath into a phone, in place of the recording. It is as broad as rubbing is."""

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        example.replace(example.simulated(at_mouth, rng))


class AddSyllables:
    """Loud syllables with the breath's spectrum, as if they had passed through the chest and the stethoscope.

    Short wheezes and coughs resemble them, so they belong to the target. Sound from the room has another spectrum.
    """

    level_db: Range = (0, 26)
    width_hz = 90
    lowest_hz: Range = (80, 220)
    """Under this, the recording's spectrum is the heart's and not the path's."""
    recorded = 0.6
    """The share of syllables whose texture comes from real noise, so that only the spectrum distinguishes them."""

    def __init__(self, textures: Sequence[Callable[[int, np.random.Generator], Array]] = ()) -> None:
        self._textures = textures

    def _source(self, example: Example, rng: np.random.Generator) -> Array:
        spoken, rate = example.simulated(syllables, rng), example.sample_rate
        if not self._textures or rng.random() >= self.recorded:
            return spoken
        texture = self._textures[int(rng.integers(len(self._textures)))](len(spoken), rng)
        texture = unit_rms(filtered(texture, 1 / envelope_of(texture, 3 * self.width_hz, rate).clip(3e-3)))
        wanted = np.sqrt(uniform_filter1d(spoken**2, round(0.016 * rate)).clip(1e-9))
        present = np.sqrt(uniform_filter1d(texture**2, round(0.4 * rate)).clip(1e-9))
        return texture * wanted / (present + 0.1)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        hz, lowest_hz = example.hz, rng.uniform(*self.lowest_hz)
        colour = envelope_of(example.recorded, self.width_hz, example.sample_rate)
        colour = np.interp(hz.clip(lowest_hz), hz, colour) ** rng.uniform(0.8, 1.2) * lowpass_gain(hz, lowest_hz, -2)
        voice = unit_rms(filtered(self._source(example, rng), colour * random_response(hz, rng, 0.4)))
        example.add(from_db(rng.uniform(*self.level_db)) * example.level * voice)


class AddRecording:
    """A second clean recording on top, so that two devices at once are no sign of noise."""

    level_db: Range = (-15, 5)

    def __init__(self, crop: Callable[[int, np.random.Generator], Example]) -> None:
        self._crop = crop

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        other = self._crop(len(example.clean), rng)
        if (both := example.scored & other.scored).sum() > example.scored.sum() / 3:
            gain = from_db(rng.uniform(*self.level_db)) * example.level / (other.level or 1)
            example.clean, example.scored = example.clean + gain * other.clean, both


class AddHiss:
    """Steady noise that is part of the target, for a network that is to remove something else."""

    level_db: Range = (-25, 3)
    slope: Range = (0, 1.2)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        hiss = shaped_noise(example.hz.clip(FLAT_UNDER_HZ) ** (-rng.uniform(*self.slope) / 2), len(example.clean), rng)
        example.clean = example.clean + hiss * example.level * from_db(rng.uniform(*self.level_db))


class RandomEQ:
    """A random equaliser on the recording, which imitates another stethoscope."""

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        response = random_response(example.hz, rng)
        example.clean = filtered(example.clean, response)
        if isinstance(example.background, np.ndarray):
            example.background = filtered(example.background, response)


class GainDrift:
    """A slowly drifting gain, so that breaths grow and fade."""

    deviation_db = 3

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        offset_db = rng.normal(0, self.deviation_db)
        drift = random_curve(len(example.clean), 1, rng, example.sample_rate)
        example.clean = example.clean * from_db(offset_db + self.deviation_db * drift)


class SwapBackground:
    """Steady noise with the spectrum of another recording's pauses, in place of the background."""

    level_db: Range = (-22, -3)

    def __init__(self, crop: Callable[[int, np.random.Generator], Example]) -> None:
        self._crop = crop

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        other = self._crop(4 * example.sample_rate, rng)
        noise = shaped_noise(pause_gain(other.recorded, example.hz, example.sample_rate), len(example.clean), rng)
        example.background = noise * example.level * from_db(rng.uniform(*self.level_db))


class IntermittentNoise:
    """Intermittent noise, with clean sound between its bursts."""

    rate_hz: Range = (0.25, 1.5)
    threshold: Range = (-0.6, 0.6)
    steepness: Range = (3, 30)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        curve = random_curve(len(example.noise), log_uniform(rng, *self.rate_hz), rng, example.sample_rate)
        curve -= rng.uniform(*self.threshold)
        sounding = (curve * log_uniform(rng, *self.steepness)).clip(0, 1)
        example.noise = example.background + (example.noise - example.background) * sounding


class AddRumble:
    """Sound under the breath's band. It is part of the target: it is to pass through."""

    level_db: Range = (6, 28)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        rumble = example.rumble
        if rumble is None:
            rumble = example.simulated(random_rumble, rng) * example.level * from_db(rng.uniform(*self.level_db))
        example.clean = example.clean + rumble


class HeartbeatsAsNoise:
    """The recording's own heartbeats become noise, for a network that is to remove the heart."""

    highest_hz = 200
    least_share = 0.2
    """The beats' least share of the power above the rumble. Fainter beats cannot be told from the breath."""

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        beats = heartbeats(example.clean, example.sample_rate, self.highest_hz)
        above_rumble = band_limit(example.clean, example.sample_rate, HEART_HZ[0])
        if rms(beats) ** 2 > self.least_share * rms(above_rumble) ** 2:
            example.clean, example.noise = example.clean - beats, example.noise + beats


class LowPass:
    """A steep low-pass filter, as in a file with a lower rate."""

    edge_hz: Range = (500, 1850)
    """At 4 kHz. It rises with the rate."""
    order = 40

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        edge_hz = rng.uniform(*self.edge_hz) * (example.sample_rate / RATE)
        example.filter_both(lowpass_gain(example.hz, edge_hz, self.order))


class ResamplerRollOff:
    """A file at a higher rate, which reaches the network with the top of its band empty.

    Without this, sound up there would give the added noise away.
    """

    edge_hz: Range = (1750, 1920)
    """At 4 kHz. It rises with the rate."""
    order: Range = (30, 200)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        edge_hz = rng.uniform(*self.edge_hz) * (example.sample_rate / RATE)
        example.filter_both(lowpass_gain(example.hz, edge_hz, log_uniform(rng, *self.order)))


class SharedRandomEQ:
    """A random equaliser on breath and noise alike, so that neither is known by its device."""

    strength = 0.6

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        level = example.level
        example.filter_both(random_response(example.hz, rng, self.strength))
        gain = level / (example.level or 1)
        example.clean, example.noise = gain * example.clean, gain * example.noise


class Quantise:
    """A quiet recording with few steps. The error of rounding is part of the target."""

    step_db: Range = (-20, 2)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        step, noisy = example.level * from_db(rng.uniform(*self.step_db)), example.clean + example.noise
        example.clean = example.clean + (np.round(noisy / step) * step - noisy if step else 0)


class GainStep:
    """The gain changes at once, as when the chest piece is lifted or a volume is turned."""

    down_db: Range = (-30, -6)

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        later = np.arange(len(example.clean)) > rng.uniform(0.1, 0.6) * len(example.clean)
        gain = np.where(later == (rng.random() < 0.5), from_db(rng.uniform(*self.down_db)), 1)
        example.clean, example.noise = gain * example.clean, gain * example.noise
