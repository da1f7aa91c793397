"""Training batches. Each is a function of the seed and its step alone, so resuming and sharding are exact."""

import functools
import math
from typing import Annotated, Protocol

import numpy as np
from pydantic import Field

from lsnet.audio.shaping import filtered, frequencies, from_db, lowpass_gain, rms, unit_rms, wander
from lsnet.core.constants import RATE, Array
from lsnet.core.seeding import log_uniform, seeded
from lsnet.core.settings import Settings
from lsnet.data.augmentation import at_speed, chest_borne, harsher, random_response, random_rumble, source_length
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Side

Batch = tuple[Array, Array, Array]
"""Inputs, targets, and a number for each example that the loss needs."""
Chance = Annotated[float, Field(ge=0, le=1)]


class Batches(Protocol):
    @property
    def per_epoch(self) -> int: ...

    def __getitem__(self, step: int) -> Batch:
        """Steps count on through the epochs."""


class SampleBatches:
    """Rows of a table of samples, shuffled anew in each epoch. Without `size`, the whole table is one batch."""

    def __init__(self, table: Batch, size: int | None, seed: int) -> None:
        self._table, self._size = table, size
        self.per_epoch = math.ceil(len(table[0]) / size) if size else 1
        self._order = functools.lru_cache(1)(lambda epoch: seeded(seed, "order", epoch).permutation(len(table[0])))

    def __getitem__(self, step: int) -> Batch:
        if self._size is None:
            return self._table
        epoch, index = divmod(step, self.per_epoch)
        rows = self._order(epoch)[index * self._size : (index + 1) * self._size]
        inputs, targets, weights = self._table
        return inputs[rows], targets[rows], weights[rows]


class Mixing(Settings):
    """How examples are made on the fly. Each `Chance` is the share of examples that get the treatment."""

    steps_per_epoch: int = Field(ge=1)
    val_steps: int = Field(ge=1)
    batch_s: float = Field(gt=0)
    durations_s: tuple[Annotated[float, Field(ge=0.3, le=10)], ...] = Field(min_length=1)
    snr_jitter_db: float = Field(ge=0)
    ceiling_db: float = Field(gt=0)
    clean: Chance
    speed: Chance
    response: Chance
    harsh: Chance = 0
    voiced: Chance = 0
    level: Chance
    rumble: Chance
    narrowband: Chance
    resampled: Chance = 0


class MixedBatches:
    """Crops of the recordings, augmented and mixed with fresh noise: (noisy, clean, error floor)."""

    def __init__(
        self, cycles: list[Cycle], chances: Array, noise: Noise, mixing: Mixing, side: Side, seed: int
    ) -> None:
        self._cycles, self._noise, self._side, self._seed = cycles, noise, side, seed
        self._bounds = np.cumsum(chances)[:-1]
        self.per_epoch = mixing.steps_per_epoch if side == "train" else mixing.val_steps
        untouched = dict.fromkeys(("speed", "response", "harsh", "voiced", "level", "narrowband"), 0)
        self._mixing = mixing if side == "train" else mixing.model_copy(update=untouched)

    def __getitem__(self, step: int) -> Batch:
        rng = seeded(self._seed, self._side, step)
        duration_s = rng.choice(self._mixing.durations_s)
        count = max(1, round(self._mixing.batch_s / duration_s))
        examples = [self._example(round(duration_s * RATE), rng) for _ in range(count)]
        noisy, clean, floors = (np.array(column, np.float32) for column in zip(*examples, strict=True))
        return noisy, clean, floors

    def _crop(self, length: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """A stretch within or around a cycle, and the rumble that the corpus's high-pass took from it."""
        cycle = self._cycles[np.searchsorted(self._bounds, rng.random())]
        page = cycle.page()
        low, high = sorted((cycle.start, cycle.end - length))
        start = int(np.clip(rng.integers(low, high + 1) - page.first, 0, max(0, len(page.clean) - length)))
        clean, raw = (audio[start : start + length].astype(np.float64) for audio in (page.clean, page.raw))
        missing = (0, length - len(clean))
        return np.pad(clean, missing, mode="reflect"), np.pad(raw - clean, missing, mode="reflect")

    def _example(self, length: int, rng: np.random.Generator) -> tuple[Array, Array, float]:
        mixing, hz = self._mixing, frequencies(length)
        speed = log_uniform(rng, 0.7, 1.7) if rng.random() < mixing.speed else 1
        clean, rumble = self._crop(source_length(length, speed), rng)
        scale = rng.choice([-1, 1]) / (rms(clean) or 1)
        clean = at_speed(clean * scale, speed, length)
        # Treatments that are off by default draw no random number, so they leave other recipes' batches as they are.
        if mixing.harsh and rng.random() < mixing.harsh:
            clean = harsher(clean, rng)
        if mixing.voiced and rng.random() < mixing.voiced:
            clean = unit_rms(clean + from_db(rng.uniform(-6, 22)) * chest_borne(length, rng))
        if rng.random() < mixing.response:
            clean = filtered(clean, random_response(hz, rng))
        if rng.random() < mixing.level:
            clean = clean * from_db(rng.normal(0, 3) + 3 * wander(length, 1, rng))
        power = rms(clean) ** 2
        noisy, ceiling_db = clean, mixing.ceiling_db
        if rng.random() >= mixing.clean:
            source = self._noise.sources[rng.integers(len(self._noise.sources))]
            snr_db = rng.choice(self._noise.snrs_db) + rng.uniform(-1, 1) * mixing.snr_jitter_db
            noisy, ceiling_db = source.corrupt(clean, snr_db, rng, self._side), max(ceiling_db, snr_db)
        if rng.random() < mixing.rumble:  # part of the target: it is to pass through
            real = rumble.any() and speed == 1
            rumble = rumble * scale if real else random_rumble(length, rng) * power**0.5 * from_db(rng.uniform(6, 28))
            noisy, clean = noisy + rumble, clean + rumble
        elif rng.random() < mixing.narrowband:  # a file with a rate under 4 kHz
            gain = lowpass_gain(hz, rng.uniform(500, 1850), 40)
            noisy, clean = filtered(noisy, gain), filtered(clean, gain)
        if mixing.resampled and rng.random() < mixing.resampled:
            # A file at a higher rate reaches the network with the top of its band empty. Without this, sound up
            # there would give the added noise away.
            gain = lowpass_gain(hz, rng.uniform(1750, 1920), log_uniform(rng, 30, 200))
            noisy, clean = filtered(noisy, gain), filtered(clean, gain)
        return noisy, clean, (power + 1e-6) * 10 ** (-ceiling_db / 10)
