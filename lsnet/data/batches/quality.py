"""Examples for the network of `lsnet check`.

The physicians' label Poor Quality and CirCor's annotation say which recordings are usable. Which frames hold a voice
or handling noise is derived by rule from the noise that is added, so those targets are model-labelled.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from lsnet.data.augment import transforms
from lsnet.data.augment.transforms import Example
from lsnet.data.augment.variation import at_speed, random_response, source_length
from lsnet.data.batches.base import Batch
from lsnet.data.labels import is_abnormal
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.base import Additive
from lsnet.data.noise.colored import colored_noise
from lsnet.data.noise.friction import Friction
from lsnet.data.noise.hum import Hum
from lsnet.data.noise.muffled import Muffled
from lsnet.data.noise.stethoscope import Handling, Ward
from lsnet.data.recordings import Cycle, Recording, Split, read_page
from lsnet.dsp.shaping import filtered, frequencies, from_db, lowpass_gain, rms, unit_rms
from lsnet.utils.constants import QUALITY_HEADS, QUALITY_HOP, RATE, Array
from lsnet.utils.seeding import log_uniform, seeded

USABLE, VOICE, HANDLING, NO_BREATH, MARKED = map(
    QUALITY_HEADS.index, ("usable", "voice or cry", "handling noise", "no breath", "marked breath")
)
KINDS = {"good": 0.42, "poor": 0.24, "mixture": 0.2, "hiss": 0.04, "no breath": 0.1}
CHANCES = {
    "whistling": 0.1,
    "tracheal": 0.14,
    "wheezing": 0.04,
    "speed": 0.5,
    "recoloured": 0.5,
    "rumble": 0.1,
    "narrowband": 0.04,
    "resampled": 0.5,
    "bursts": 0.75,
}
SPEEDS = (0.85, 1.18)
DURATIONS_S = (4.096, 6.144, 8.192, 8.192)
MIXTURE_SNR_DB = (-18, 0)
HISS_SNR_DB = (0, 25)
COVERS_DB = 3
"""A frame is spoilt where the added noise is this much above the breath's mean level."""
SPOILT_SHARES = (0.25, 0.65)
"""A mixture is usable with less than the first share of its frames spoilt, and is not with more than the second."""
PITCH_HZ = (110, 700)
PERIODIC = 0.42


def _frame_power(audio: Array) -> Array:
    return np.square(audio.reshape(-1, QUALITY_HOP)).mean(axis=1)


def voiced(noise: Array) -> np.ndarray:
    """The frames whose flattened spectrum repeats at the pitch of a voice or a cry."""
    window = 2 * QUALITY_HOP
    padded = np.pad(noise, QUALITY_HOP // 2)
    frames = np.lib.stride_tricks.sliding_window_view(padded, window)[::QUALITY_HOP] * np.hanning(window)
    power = np.abs(fft.rfft(frames, 2 * window)) ** 2
    power *= lowpass_gain(frequencies(2 * window), 150, -4) / (uniform_filter1d(power, 61, axis=1).clip(1e-30) ** 0.6)
    similarity = fft.irfft(power)
    best = similarity[:, RATE // PITCH_HZ[1] + 1 : RATE // PITCH_HZ[0]].max(axis=1) / (similarity[:, 0] + 1e-30)
    return uniform_filter1d(best, 5) > PERIODIC


class QualityBatches:
    """Batches of (audio, targets, weights, group). Targets and weights are (batch, frames, heads).

    The group is 1 for an untouched abnormal recording of SPRSound, -1 for a normal one, and otherwise 0.
    """

    made_afresh = True

    def __init__(
        self,
        cycles: list[Cycle],
        chances: Array,
        poor: Sequence[Recording],
        noises: Sequence[Additive],
        split: Split,
        seed: int,
        per_epoch: int,
        batch_s: float,
    ) -> None:
        self._cycles, self._bounds, self._poor = cycles, np.cumsum(chances)[:-1], poor
        self._split, self._seed, self.per_epoch, self._batch_s = split, seed, per_epoch, batch_s
        self._spoilers = [
            *(noise for noise in noises if isinstance(noise, Ward | Handling) for _ in range(3)),
            Friction(),
        ]
        self._rooms = [noise for noise in noises if isinstance(noise, Ambient | Muffled)]
        self._abnormal = {cycle.recording for cycle in cycles if is_abnormal(cycle.label)}

    def __getitem__(self, step: int) -> Batch:
        rng = seeded(self._seed, self._split, step)
        length = round(rng.choice(DURATIONS_S) * RATE)
        examples = [self._example(length, rng) for _ in range(max(2, round(self._batch_s * RATE / length)))]
        return tuple(np.array(column, np.float32) for column in zip(*examples, strict=True))

    def _sometimes(self, augmentation: str, rng: np.random.Generator) -> bool:
        return self._split == "train" and rng.random() < CHANCES[augmentation]

    def _crop(
        self, recording: Recording, span: tuple[int, int] | None, length: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Audio from within `span`, mirrored if that is short, and the time of each frame in the recording."""
        speed = log_uniform(rng, *SPEEDS) if self._sometimes("speed", rng) else 1
        page, needed = read_page(recording, 0), source_length(length, speed)
        places = np.arange(len(page.raw))[slice(*span or (0, None))]
        start = rng.integers(max(1, len(places) - needed))
        places = np.pad(places[start : start + needed], (0, max(0, needed - len(places))), mode="reflect")
        audio = at_speed(page.raw[places].astype(float), speed, length) * rng.choice([-1, 1])
        level = rms(page.clean[places]) or 1
        return audio / level, places[np.linspace(0, needed - 1, length // QUALITY_HOP).astype(int)] / RATE

    def _steady(self, length: int, rng: np.random.Generator) -> Array:
        noise = unit_rms(colored_noise(length, rng.choice([0, 1, rng.uniform(-0.5, 2.5)]), rng))
        if rng.random() < 0.2:
            noise = noise * from_db(rng.uniform(-30, 10)) + unit_rms(Hum().sample(length, rng, self._split))
        return unit_rms(
            filtered(noise, random_response(frequencies(length), rng, 1.5)) if rng.random() < 0.5 else noise
        )

    def _example(self, length: int, rng: np.random.Generator) -> tuple[Array, Array, Array, float]:
        kind, group = rng.choice(list(KINDS), p=list(KINDS.values())), 0.0
        targets, weights = np.zeros((2, length // QUALITY_HOP, len(QUALITY_HEADS)))
        example = Example(np.zeros(length), np.zeros(length), np.ones(length, bool))
        weights[:, USABLE] = 1
        if kind == "poor":
            example.clean = self._crop(self._poor[int(rng.integers(len(self._poor)))], None, length, rng)[0]
            weights[:, MARKED] = 1
        elif kind == "no breath":
            example.clean = self._steady(length, rng)
            if self._rooms and rng.random() < 0.6:
                room = self._rooms[rng.integers(len(self._rooms))].sample(length, rng, self._split)
                example.clean = unit_rms(room) + from_db(rng.uniform(-45, -5)) * example.clean
            targets[:, NO_BREATH], weights[:, [NO_BREATH, MARKED, HANDLING, VOICE]] = 1, (1, 1, 0.2, 0.2)
        else:
            cycle = self._cycles[np.searchsorted(self._bounds, rng.random())]
            recording = cycle.recording
            span = (cycle.start, cycle.end) if recording.corpus == "circor" and cycle.end < 60 * RATE else None
            example.clean, times_s = self._crop(recording, span, length, rng)
            marked = np.array(
                [(times_s >= start) & (times_s < end) for start, end, _ in recording.events or [(0, 99, "")]]
            )
            targets[:, USABLE], weights[:, NO_BREATH] = 1, 1
            # What lies between a physician's marks may be noise, so it says little.
            weights[:, [VOICE, HANDLING]] = np.where(marked.any(axis=0), 1, 0.1)[:, None]
            simulated = self._add_findings(example, rng)
            if kind == "mixture":
                self._spoil(example, targets, weights, rng)
            elif kind == "hiss":
                example.noise = self._steady(length, rng) * from_db(-rng.uniform(*HISS_SNR_DB))
            elif recording.corpus == "sprsound" and not simulated:
                targets[:, MARKED], weights[:, MARKED] = marked.any(axis=0), 1
                group = 1 if recording in self._abnormal else -1
        for name, augmentation in (
            ("recoloured", transforms.SharedRandomEQ()),
            ("rumble", transforms.AddRumble()),
            ("narrowband", transforms.LowPass()),
            ("resampled", transforms.ResamplerRollOff()),
        ):
            if self._sometimes(name, rng):
                augmentation(example, rng)
        return unit_rms(example.clean + example.noise), targets, weights, group

    def _add_findings(self, example: Example, rng: np.random.Generator) -> bool:
        """Loud wheezes and breath at the neck are rare in the corpora, and are neither a cry nor the room."""
        for name, augmentation in (
            ("tracheal", transforms.AddTrachealBreath()),
            ("whistling", transforms.AddHighWheezes()),
            ("wheezing", transforms.AddLoudWheezes()),
        ):
            if self._sometimes(name, rng):
                augmentation(example, rng)
                return True
        return False

    def _spoil(self, example: Example, targets: Array, weights: Array, rng: np.random.Generator) -> None:
        source = self._spoilers[rng.integers(len(self._spoilers))]
        example.noise = unit_rms(source.sample(len(example.clean), rng, self._split)) * from_db(
            -rng.uniform(*MIXTURE_SNR_DB)
        )
        is_voice = voiced(example.noise) & (not isinstance(source, Friction))
        if rng.random() < CHANCES["bursts"]:
            transforms.IntermittentNoise()(example, rng)
        above_db = 10 * np.log10(_frame_power(example.noise) + 1e-12)  # the breath has a level of 1
        spoilt, clear = above_db > COVERS_DB, above_db < -2 * COVERS_DB
        targets[:, VOICE], targets[:, HANDLING] = spoilt & is_voice, spoilt & ~is_voice
        weights[:, [VOICE, HANDLING]] = np.where(spoilt, 2, clear * weights[:, VOICE])[:, None]
        targets[:, USABLE] = np.interp((uniform_filter1d(1.0 * spoilt, 9) > 0.3).mean(), SPOILT_SHARES, (1, 0))
