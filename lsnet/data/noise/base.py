"""The interface of a noise source, and the `noise` settings."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, SerializeAsAny

from lsnet.audio.shaping import from_db, rms, unit_rms
from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.core.settings import Settings, build, check
from lsnet.data.recordings import Side

Levels = Annotated[tuple[Annotated[float, Field(ge=-40, le=80)], ...], Field(min_length=1)]


class Corruption(Settings):
    """Anything that damages a clean clip to a given SNR."""

    @property
    @abstractmethod
    def name(self) -> str:
        """What the `noise` column of the results says."""

    @abstractmethod
    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, side: Side) -> Array:
        """The damaged clip. Recorded sources draw on `side`'s recordings alone."""

    def prepare(self) -> None:
        """Fail now, before any work, if something that this source needs is missing."""


class Additive(Corruption):
    @abstractmethod
    def sample(self, length: int, rng: np.random.Generator, side: Side) -> Array:
        """Noise at any level, and never silence."""

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, side: Side) -> Array:
        return clean + unit_rms(self.sample(len(clean), rng, side)) * (rms(clean) * from_db(-snr_db))


class Noise(Settings):
    name: str
    sources: tuple[SerializeAsAny[Corruption], ...] = Field(min_length=1)
    snrs_db: Levels
    test_snrs_db: Levels | None = None

    def at(self, snr_db: float) -> "Noise":
        return self.model_copy(update={"snrs_db": (snr_db,), "test_snrs_db": None})

    def levels_db(self, side: Side) -> tuple[float, ...]:
        return tuple(dict.fromkeys((side == "test" and self.test_snrs_db) or self.snrs_db))


def build_noise(spec: Mapping[str, Any]) -> Noise:
    """Other keys of `spec`, such as `alpha` or `root`, go to each source that has a setting of that name."""
    shared = {key: value for key, value in spec.items() if key not in Noise.model_fields}
    unused = set(shared)
    sources = []
    for own in spec.get("sources") or ():
        fields = type(build(own, "noise")).model_fields.keys()
        sources.append(build({key: shared[key] for key in fields & shared.keys()} | dict(own), "noise"))
        unused -= fields
    if unused:
        raise LsnetError(f"noise.{min(unused)}: there is no such setting")
    noise = check(Noise, {**{k: v for k, v in spec.items() if k not in shared}, "sources": sources}, "noise")
    for source in noise.sources:
        source.prepare()
    return noise
