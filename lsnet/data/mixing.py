"""Examples for waveform networks, made on the fly: a crop, its treatments, and fresh noise."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from lsnet.audio.shaping import from_db, rms
from lsnet.core.constants import RATE, Array, Mask
from lsnet.core.seeding import log_uniform, seeded
from lsnet.core.settings import Settings
from lsnet.data import transforms
from lsnet.data.augmentation import SETTLING, at_speed, source_length
from lsnet.data.batches import Batch
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.base import Noise
from lsnet.data.noise.stethoscope import Ward
from lsnet.data.recordings import Cycle, Recording, Side
from lsnet.data.transforms import Example

Chance = Annotated[float, Field(ge=0, le=1)]

SPEEDS = (0.7, 1.7)
LAYER_DB = (-15, 5)
NOT_ABNORMAL = ("normal", "unlabelled", "heart")
TRAINING_ONLY = (
    "speed",
    "response",
    "harsh",
    "voiced",
    "wheezing",
    "speaking",
    "level",
    "narrowband",
    "layered",
    "recoloured",
)
CLEAN_ONLY = ("speed", "response", "harsh", "voiced", "wheezing", "speaking", "level", "layered", "hiss")
"""They change the clean signal alone, which would part it from a noisy one that was recorded with it."""
Transform = Callable[[Example, np.random.Generator], None]
CHEST_SOUNDS: dict[str, Transform] = {
    "harsh": transforms.Harsh(),
    "voiced": transforms.Voiced(),
    "wheezing": transforms.Wheezing(),
}
RECORDER: dict[str, Transform] = {
    "jump": transforms.Jump(),
    "quantised": transforms.Quantised(),
    "resampled": transforms.Resampled(),
}
"""These come last, and act on breath and noise alike."""


class Mixing(Settings):
    """How examples are made. Each `Chance` is the share of examples that get the treatment."""

    steps_per_epoch: int = Field(ge=1)
    val_steps: int = Field(ge=1)
    batch_s: float = Field(gt=0)
    durations_s: tuple[Annotated[float, Field(ge=0.3, le=10)], ...] = Field(min_length=1)
    snr_jitter_db: float = Field(ge=0)
    ceiling_db: float = Field(gt=0)
    marked_only: bool = False
    """Set the SNR and take the loss inside marked breaths alone, since what lies between them may be noise."""
    abnormal_weight: float = Field(1, gt=0)
    """How much more often an abnormal breath is drawn, for an example that gets no noise."""
    peak: bool = False
    """Scale each example to a peak from 0.5 to 1, as a network's input is when it denoises."""
    clean: Chance
    speed: Chance
    response: Chance
    harsh: Chance = 0
    voiced: Chance = 0
    wheezing: Chance = 0
    speaking: Chance = 0
    layered: Chance = 0
    hiss: Chance = 0
    level: Chance
    bursts: Chance = 0
    recoloured: Chance = 0
    rumble: Chance
    narrowband: Chance
    jump: Chance = 0
    quantised: Chance = 0
    resampled: Chance = 0


def _sometimes(chance: float, rng: np.random.Generator) -> bool:
    """A treatment that is off draws no random number, so adding one leaves other recipes' batches as they are."""
    return chance > 0 and rng.random() < chance


class MixedBatches:
    """Batches of (noisy, clean, error floor, scored samples). Each is a function of the seed and its step alone."""

    def __init__(
        self,
        cycles: list[Cycle],
        chances: Array,
        noise: Noise,
        mixing: Mixing,
        side: Side,
        seed: int,
        length_multiple: int = 1,
    ) -> None:
        self._cycles, self._noise, self._side, self._seed = cycles, noise, side, seed
        textures = [partial(own.sample, side=side) for own in noise.sources if isinstance(own, Ward | Ambient)]
        self._chest_sounds = CHEST_SOUNDS | {"speaking": transforms.Speaking(textures)}
        self._multiple = length_multiple
        self._bounds = np.cumsum(chances)[:-1]
        favoured = chances * [1 if cycle.label in NOT_ABNORMAL else mixing.abnormal_weight for cycle in cycles]
        self._favoured_bounds = np.cumsum(favoured / favoured.sum())[:-1]
        self._marked: dict[Recording, list[Cycle]] = defaultdict(list)
        for cycle in cycles:
            self._marked[cycle.recording].append(cycle)
        self.per_epoch = mixing.steps_per_epoch if side == "train" else mixing.val_steps
        off = TRAINING_ONLY * (side != "train") + CLEAN_ONLY * noise.paired
        self._mixing = mixing.model_copy(update=dict.fromkeys(off, 0))

    def __getitem__(self, step: int) -> Batch:
        rng = seeded(self._seed, self._side, step)
        duration_s = rng.choice(self._mixing.durations_s)
        count = max(1, round(self._mixing.batch_s / duration_s))
        length = -(-round(duration_s * RATE) // self._multiple) * self._multiple
        examples = [self._example(length, rng) for _ in range(count)]
        return tuple(np.array(column, np.float32) for column in zip(*examples, strict=True))

    def _crop(self, length: int, bounds: Array, rng: np.random.Generator) -> Example:
        """A stretch within or around a cycle, perhaps at another speed, with a level of about 1."""
        speed = log_uniform(rng, *SPEEDS) if rng.random() < self._mixing.speed else 1
        cycle, needed = self._cycles[np.searchsorted(bounds, rng.random())], source_length(length, speed)
        page = cycle.page()
        low, high = sorted((cycle.start, cycle.end - needed))
        start = int(np.clip(rng.integers(low, high + 1) - page.first, 0, max(0, len(page.clean) - needed)))
        clean, raw = (audio[start : start + needed].astype(np.float64) for audio in (page.clean, page.raw))
        clean, rumble = (np.pad(audio, (0, needed - len(clean)), mode="reflect") for audio in (clean, raw - clean))
        scale = rng.choice([-1, 1]) / (rms(clean) or 1)
        places = page.first + start + (np.arange(length) + SETTLING * (speed != 1)) * speed
        real_rumble = rumble * scale if speed == 1 and rumble.any() else None
        noise = np.zeros(length)
        if self._noise.paired and page.noisy is not None:
            noisy = page.noisy[start : start + length]
            noise = scale * (np.pad(noisy, (0, length - len(noisy)), mode="reflect") - clean)
        return Example(
            at_speed(clean * scale, speed, length), noise, self._scored(cycle.recording, places), real_rumble
        )

    def _scored(self, recording: Recording, places: Array) -> Mask:
        scored = np.zeros(len(places), bool)
        for cycle in self._marked[recording] if self._mixing.marked_only else ():
            scored[slice(*np.searchsorted(places, (cycle.start, cycle.end)))] = True
        return scored if scored.any() else ~scored

    def _layer(self, example: Example, rng: np.random.Generator) -> None:
        """Add a second clean recording, so that two devices at once are no sign of noise."""
        other = self._crop(len(example.clean), self._bounds, rng)
        if (both := example.scored & other.scored).sum() > example.scored.sum() / 3:
            gain = from_db(rng.uniform(*LAYER_DB)) * example.level / (other.level or 1)
            example.clean, example.scored = example.clean + gain * other.clean, both

    def _add_noise(self, example: Example, rng: np.random.Generator) -> float:
        source, snr_db = self._noise.draw(rng)
        snr_db += rng.uniform(-1, 1) * self._mixing.snr_jitter_db
        if self._noise.paired:
            return 0
        if example.scored.all():
            noisy = source.corrupt(example.clean, snr_db, rng, self._side)
        else:
            noisy = source.corrupt_around(example.clean, example.scored, snr_db, rng, self._side)
        example.noise = noisy - example.clean
        return snr_db

    def _example(self, length: int, rng: np.random.Generator) -> tuple[Array, Array, float, Mask]:
        mixing = self._mixing
        # Where abnormal breaths are favoured, it has to be known before the crop whether noise will be added.
        favouring = mixing.abnormal_weight != 1
        untouched = favouring and rng.random() < mixing.clean
        example = self._crop(length, self._favoured_bounds if untouched else self._bounds, rng)

        for name, transform in self._chest_sounds.items():
            if _sometimes(getattr(mixing, name), rng):
                transform(example, rng)
        if _sometimes(mixing.layered, rng):
            self._layer(example, rng)
        if _sometimes(mixing.hiss, rng):
            transforms.Hiss()(example, rng)
        if rng.random() < mixing.response:
            transforms.Response()(example, rng)
        if rng.random() < mixing.level:
            transforms.Level()(example, rng)

        power, ceiling_db = example.level**2, mixing.ceiling_db
        if untouched if favouring else rng.random() < mixing.clean:
            example.noise = np.zeros(length)
        else:
            ceiling_db = max(ceiling_db, self._add_noise(example, rng))
            if _sometimes(mixing.bursts, rng):
                transforms.Bursts()(example, rng)

        if _sometimes(mixing.recoloured, rng):
            transforms.Recoloured()(example, rng)
        if rng.random() < mixing.rumble:
            transforms.Rumble()(example, rng)
        elif rng.random() < mixing.narrowband:
            transforms.Narrowband()(example, rng)
        for name, transform in RECORDER.items():
            if _sometimes(getattr(mixing, name), rng):
                transform(example, rng)
        noisy = example.clean + example.noise
        gain = 2.0 ** -np.frexp(np.abs(noisy).max())[1] if mixing.peak else 1
        return gain * noisy, gain * example.clean, gain**2 * (power + 1e-6) * 10 ** (-ceiling_db / 10), example.scored
