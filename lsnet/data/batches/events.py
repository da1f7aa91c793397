"""Labelled events as a classifier's input."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsnet.data.augment.variation import at_speed
from lsnet.data.batches.base import Batch
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Split
from lsnet.dsp.shaping import unit_rms
from lsnet.utils.constants import Array
from lsnet.utils.seeding import log_uniform, seeded

LENGTH = 8192
SPEEDS = (0.88, 1.14)
NOISY_SHARE = 0.7


def framed(event: Array) -> Array:
    """The middle `LENGTH` samples at an RMS of 1, with zeros after a shorter event."""
    start = max(0, (len(event) - LENGTH) // 2)
    kept = event[start : start + LENGTH]
    return np.pad(unit_rms(kept - kept.mean()), (0, LENGTH - len(kept))).astype(np.float32)


@dataclass(frozen=True, eq=False)
class DenoisedEvent:
    """An event that was cut from a denoiser's output."""

    label: str
    samples: Array

    def audio(self) -> Array:
        return self.samples.astype(float)


Events = Sequence[Cycle | DenoisedEvent]


class EventBatches:
    """Batches of (audio, class), with every class drawn alike. `noise` is added to most events, if it is given."""

    made_afresh = True

    def __init__(
        self, by_class: Sequence[Events], noise: Noise | None, split: Split, size: int, steps: int, seed: int
    ) -> None:
        self._split = split
        self._by_class, self._noise, self._size, self.per_epoch, self._seed = by_class, noise, size, steps, seed

    def __getitem__(self, step: int) -> Batch:
        rng, events = seeded(self._seed, "events", step), []
        for index in (classes := rng.integers(len(self._by_class), size=self._size)):
            cycles = self._by_class[int(index)]
            audio = cycles[int(rng.integers(len(cycles)))].audio()
            audio = audio[rng.integers(len(audio) // 8 + 1) :] * rng.choice([-1, 1])
            if rng.random() < 0.5:
                speed = log_uniform(rng, *SPEEDS)
                audio = at_speed(np.pad(audio, (128, 0), mode="reflect"), speed, int(len(audio) / speed) - 32)
            if self._noise and rng.random() < NOISY_SHARE:
                source, snr_db = self._noise.draw(rng)
                audio = source.corrupt(audio, snr_db, rng, self._split)
            events.append(framed(audio))
        return np.array(events), classes.astype(np.float32)
