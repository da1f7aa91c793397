"""The interface of a noise source, and the `noise` settings."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, SerializeAsAny, model_validator

from lsnet.data.recordings import Recording, Split
from lsnet.dsp.shaping import from_db, rms, unit_rms
from lsnet.utils.config import Settings
from lsnet.utils.constants import RATE, Array, Mask

Levels = Annotated[tuple[Annotated[float, Field(ge=-40, le=80)], ...], Field(min_length=1)]
Share = Annotated[float, Field(ge=0)]
QUIETEST_INSIDE = 0.1
"""Noise that all but misses the breaths is not raised without bound to reach an SNR inside them."""


class Corruption(Settings):
    """Anything that damages a clean clip to a given SNR."""

    sample_rate: int = RATE
    manifest: str | None = None
    """The run's `data.manifest`."""
    test_subjects: tuple[str, ...] = ()
    """The run's `data.test_subjects`. Noise that was recorded on them is not trained on either."""
    folds: int | None = None
    fold: int | None = None
    """The run's `data.folds` and `data.fold`. Noise that was recorded on a subject goes with that subject."""
    unprepared: bool = False
    """The run's `data.unprepared`."""
    left_out: frozenset[str] = Field(frozenset(), exclude=True)
    """The subjects, as `corpus/subject`, whose noise `overlap=drop` has taken out of the test split."""

    @property
    @abstractmethod
    def name(self) -> str:
        """What the `noise` column of the results says."""

    @abstractmethod
    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, split: Split) -> Array:
        """The damaged clip. Recorded sources draw on `split`'s recordings alone."""

    def corrupt_around(
        self, clean: Array, inside: Mask, snr_db: float, rng: np.random.Generator, split: Split
    ) -> Array:
        """The damaged recording, with the SNR measured in the samples that are `inside` annotated breaths."""
        return self.corrupt(clean, snr_db, rng, split)

    def prepare(self) -> None:
        """Fail now, before any work, if something that this source needs is missing."""

    def files(self) -> dict[str, Path]:
        """The recordings that it draws on, by names that do not depend on where they are stored."""
        return {}

    def recordings(self, split: Split) -> list[Recording]:
        """The recordings that one split draws on."""
        return []

    def without(self, subjects: Collection[str]) -> Self:
        """This source without the noise of `subjects`."""
        return type(self)(**dict(self, left_out=self.left_out | set(subjects)))


class Additive(Corruption):
    """Noise that does not depend on the clip, and is added to it at the given SNR."""

    @abstractmethod
    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        """Noise at any level, and never silence."""

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, split: Split) -> Array:
        return clean + unit_rms(self.sample(len(clean), rng, split)) * (rms(clean) * from_db(-snr_db))

    def corrupt_around(
        self, clean: Array, inside: Mask, snr_db: float, rng: np.random.Generator, split: Split
    ) -> Array:
        noise = unit_rms(self.sample(len(clean), rng, split))
        return clean + noise * (rms(clean[inside]) * from_db(-snr_db) / max(rms(noise[inside]), QUIETEST_INSIDE))


class Noise(Settings):
    """The `noise` section of the config: its sources, their SNRs, and how often each is drawn."""

    name: str
    sources: tuple[SerializeAsAny[Corruption], ...] = Field(min_length=1)
    snrs_db: Levels
    test_snrs_db: Levels | None = None
    shares: dict[str, Share] | tuple[Share, ...] | None = None
    """How often on-the-fly training draws each source: by its name, or in the order of `sources`. By default alike."""
    shifts_db: dict[str, float] | tuple[float, ...] | None = None
    """Added to `snrs_db` for each source in on-the-fly training. A source that is not named has 0."""

    @model_validator(mode="after")
    def _one_for_each_source(self) -> "Noise":
        names = [source.name for source in self.sources]
        for key, numbers in (("shares", self.shares), ("shifts_db", self.shifts_db)):
            if isinstance(numbers, dict):
                for name in numbers.keys() - set(names):
                    raise ValueError(f"{key}.{name} names no source; the sources are {', '.join(names)}")
            elif numbers is not None and len(numbers) != len(names):
                raise ValueError(f"shares and shifts_db need one number for each of the {len(names)} sources")
        if isinstance(self.shares, dict) and (unnamed := set(names) - self.shares.keys()):
            raise ValueError(f"shares.{min(unnamed)} needs a value; 0 leaves that source out")
        if self.shares and not any(self._in_order(self.shares)):
            raise ValueError("one of the shares must be above 0")
        return self

    def _in_order(self, numbers: Mapping[str, float] | Sequence[float]) -> Sequence[float]:
        return [numbers.get(source.name, 0) for source in self.sources] if isinstance(numbers, Mapping) else numbers

    def draw(self, rng: np.random.Generator) -> tuple[Corruption, float]:
        """A source and an SNR for one training example."""
        count, shares = len(self.sources), self._in_order(self.shares or ())
        index = int(rng.choice(count, p=np.divide(shares, sum(shares))) if shares else rng.integers(count))
        shift_db = self._in_order(self.shifts_db)[index] if self.shifts_db else 0
        return self.sources[index], rng.choice(self.snrs_db) + shift_db

    def prepare(self) -> None:
        for source in self.sources:
            source.prepare()

    def files(self) -> dict[str, Path]:
        return {name: path for source in self.sources for name, path in source.files().items()}

    @property
    def paired(self) -> bool:
        """Whether each clean recording brings its own noisy one."""
        return self.sources[0].name == "paired"

    def at(self, snr_db: float) -> "Noise":
        return self.model_copy(update={"snrs_db": (snr_db,), "test_snrs_db": None})

    def levels_db(self, split: Split) -> tuple[float, ...]:
        return tuple(dict.fromkeys((split == "test" and self.test_snrs_db) or self.snrs_db))
