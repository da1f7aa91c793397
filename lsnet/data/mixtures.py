"""Fixed pairs of clean and noisy clips."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lsnet.data.noise.base import Corruption, Noise
from lsnet.data.recordings import Cycle, Split
from lsnet.dsp.shaping import rms
from lsnet.utils.constants import Array
from lsnet.utils.seeding import digest, seeded

PAIR_STEP_DB = 5
KEPT_SAMPLES = 1 << 24
"""They take 130 MB."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """A recipe. Its noise depends on the seed, the clip, the source and the SNR, and on nothing else."""

    cycle: Cycle
    source: Corruption
    snr_db: float
    split: Split
    seed: int
    test_corpus: str = ""
    test_noise: str = ""
    """The names of its corpus and its source in the results, where `test_data` or `test_noise` gives them."""

    @property
    def noise_name(self) -> str:
        return self.test_noise or self.source.name

    def render(self) -> tuple[Array, Array]:
        """Clean and noisy."""
        clean = self.cycle.audio()
        if self.source.name == "paired":
            return clean, self.cycle.noisy_audio()
        rng = seeded(self.seed, self.cycle.name, self.source.name, float(self.snr_db))
        if self.cycle.marks:
            return clean, self.source.corrupt_around(clean, self.cycle.inside(), self.snr_db, rng, self.split)
        return clean, self.source.corrupt(clean, self.snr_db, rng, self.split)


def _as_recorded(cycle: Cycle, noise: Noise, split: Split, seed: int) -> Mixture:
    """A pair has its own SNR. It is rounded to a step for the tables; gains use the true one."""
    clean, inside = cycle.audio(), cycle.inside()
    ratio = rms(clean[inside]) / max(rms((cycle.noisy_audio() - clean)[inside]), 1e-5 * rms(clean))
    return Mixture(
        cycle, noise.sources[0], float(PAIR_STEP_DB * round(20 * math.log10(ratio) / PAIR_STEP_DB)), split, seed
    )


def all_mixtures(cycles: Sequence[Cycle], noise: Noise, split: Split, seed: int) -> list[Mixture]:
    """Every cycle with every source at every SNR."""
    if noise.paired:
        return [_as_recorded(cycle, noise, split, seed) for cycle in cycles]
    levels_db = noise.levels_db(split)
    return [Mixture(c, source, snr_db, split, seed) for c in cycles for source in noise.sources for snr_db in levels_db]


def sampled_mixtures(cycles: Sequence[Cycle], noise: Noise, split: Split, seed: int, count: int) -> list[Mixture]:
    """At most `count` mixtures that use as many different cycles as they can, and each condition about as often."""
    conditions = [(source, snr_db) for snr_db in noise.levels_db(split) for source in noise.sources]
    order = seeded(seed, split, "deal").permutation(len(cycles))
    if noise.paired:
        return all_mixtures([cycles[index] for index in order[:count]], noise, split, seed)
    return [
        Mixture(cycles[order[place]], *conditions[(place + turn) % len(conditions)], split, seed)
        for turn, place in (divmod(i, len(cycles)) for i in range(min(count, len(cycles) * len(conditions))))
    ]


class Rendered:
    """The audio of some mixtures that are used again and again. Up to `KEPT_SAMPLES` of it are mixed only once."""

    def __init__(self, mixtures: Sequence[Mixture]) -> None:
        self._mixtures, self._kept = mixtures, dict[Mixture, Array]()
        ends = itertools.accumulate(mixture.cycle.end - mixture.cycle.start for mixture in mixtures)
        self._to_keep = {mixture for mixture, end in zip(mixtures, ends, strict=True) if end <= KEPT_SAMPLES}

    def __call__(self, mixture: Mixture) -> tuple[Array, Array]:
        """Clean and noisy."""
        if mixture in self._kept:
            return mixture.cycle.audio(), self._kept[mixture].copy()
        clean, noisy = mixture.render()
        if mixture in self._to_keep:
            self._kept[mixture] = noisy.copy()
        return clean, noisy

    def digest(self) -> str:
        """A digest that is equal for two lists of mixtures only if they hold the same audio."""
        # Single precision, so that the last bits of another machine's FFT seldom count as a difference.
        return digest(*(digest(*(a.astype("f4") for a in self(m)), *(m.cycle.marks or ())) for m in self._mixtures))
