"""Every method is scored the same way, on the same mixtures."""

import functools
import time
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lsnet.core.cache import Arrays, cached
from lsnet.core.console import track
from lsnet.core.constants import RATE, Array
from lsnet.core.seeding import digest
from lsnet.core.threads import one_thread_each, thread_map
from lsnet.data.mixtures import Mixture, content_digest
from lsnet.data.noise.base import Corruption
from lsnet.data.recordings import Cycle, Side
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.metrics import LIMIT_DB, SCORES, all_scores


class Untouched(Corruption):
    """Clean input, which shows the harm that a method does."""

    @property
    def name(self) -> str:
        return "none"

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, side: Side) -> Array:
        return clean.copy()


def facts_of(mixture: Mixture) -> dict[str, object]:
    """The columns of the results that describe a mixture."""
    return {
        "noise": mixture.source.name,
        "input_snr_db": mixture.snr_db,
        "clip": mixture.cycle.name,
        "subject": mixture.cycle.subject,
        "label": mixture.cycle.label,
        "synthetic": mixture.cycle.recording.corpus == "synthetic",
        "duration_s": mixture.cycle.duration_s,
    }


class MixtureSet:
    """A list of mixtures to score denoisers on."""

    def __init__(self, mixtures: Sequence[Mixture]) -> None:
        self.mixtures = mixtures

    @classmethod
    def clean(cls, cycles: Sequence[Cycle]) -> "MixtureSet":
        return cls([Mixture(cycle, Untouched(), LIMIT_DB, "test", 0) for cycle in cycles])

    def at(self, snr_db: float) -> "MixtureSet":
        return MixtureSet([mixture for mixture in self.mixtures if mixture.snr_db == snr_db])

    @functools.cached_property
    def digest(self) -> str:
        return content_digest(self.mixtures)

    def score(self, denoiser: Denoiser, method: str) -> pd.DataFrame:
        """A row for each mixture: the columns of `results.csv`, and the processor time that it took."""

        def row(mixture: Mixture) -> list[float]:
            clean, noisy = mixture.render()
            started = time.thread_time()
            estimate = denoiser(noisy, RATE)
            elapsed_s = time.thread_time() - started
            inside = mixture.cycle.inside()
            return [*all_scores(clean[inside], noisy[inside], estimate[inside]), elapsed_s]

        def compute() -> Arrays:
            with one_thread_each():
                rows = thread_map(row, self.mixtures, safe=denoiser.ours)
                return {"scores": np.array(list(track(rows, f"Scoring {method}", len(self.mixtures))))}

        key = digest(self.digest, denoiser.fingerprint()) if denoiser.ours else None
        scores = pd.DataFrame(cached("scores", key, compute)["scores"], columns=[*SCORES, "time_s"])
        return pd.DataFrame([{"method": method, **facts_of(mixture)} for mixture in self.mixtures]).join(scores)
