"""Every method is scored the same way, on the same mixtures."""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lsnet.data.mixtures import Mixture, Rendered
from lsnet.data.noise.base import Corruption
from lsnet.data.recordings import USERS_CORPORA, Split
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.metrics import LIMIT_DB, Metrics, UsersMetrics, all_scores, one_gain
from lsnet.utils.cache import Arrays, cached
from lsnet.utils.console import track
from lsnet.utils.constants import Array
from lsnet.utils.seeding import digest
from lsnet.utils.shared_work import sharing_work
from lsnet.utils.threads import one_thread_each, thread_map


class Untouched(Corruption):
    """Clean input, which shows the harm that a method does."""

    @property
    def name(self) -> str:
        return "none"

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, split: Split) -> Array:
        return clean.copy()


def facts_of(mixture: Mixture) -> dict[str, object]:
    """The columns of the results that describe a mixture."""
    corpus, clip = mixture.cycle.recording.corpus, mixture.cycle.name
    if mixture.test_corpus and corpus in USERS_CORPORA:  # two folders may hold files of one name
        clip = mixture.test_corpus + clip.removeprefix(corpus)
    elif mixture.test_corpus not in ("", corpus):  # and two entries of test_data may share a corpus
        clip = f"{corpus}/{mixture.test_corpus}{clip.removeprefix(corpus)}"
    return {
        "noise": mixture.noise_name,
        "input_snr_db": mixture.snr_db,
        "clip": clip,
        "subject": mixture.cycle.subject,
        "label": mixture.cycle.label,
        "synthetic": corpus == "synthetic",
        "corpus": mixture.test_corpus or corpus,
        "duration_s": mixture.cycle.duration_s,
    }


class MixtureSet:
    """A list of mixtures to score denoisers on."""

    def __init__(self, mixtures: Sequence[Mixture], metrics: Metrics | None = None) -> None:
        self.mixtures, self._metrics = mixtures, metrics or {}
        self._render = Rendered(mixtures)

    def without_noise(self) -> "MixtureSet":
        """Each of its clips once, as it is."""
        by_clip = {(mixture.test_corpus, mixture.cycle): mixture for mixture in self.mixtures}
        return MixtureSet([Mixture(cycle, Untouched(), LIMIT_DB, "test", 0, corpus) for corpus, cycle in by_clip])

    def of(self, mixtures: Sequence[Mixture]) -> "MixtureSet":
        """Other mixtures, with the same metrics."""
        return MixtureSet(mixtures, self._metrics)

    def at(self, snr_db: float) -> "MixtureSet":
        return self.of([mixture for mixture in self.mixtures if mixture.snr_db == snr_db])

    @functools.cached_property
    def digest(self) -> str:
        return self._render.digest()

    def score(self, denoiser: Denoiser, method: str) -> pd.DataFrame:
        """A row for each mixture: the columns of `results.csv`, and the processor time that it took."""
        users = UsersMetrics(self._metrics)

        def row(mixture: Mixture) -> dict[str, float]:
            (clean, noisy), rate = self._render(mixture), mixture.cycle.rate
            with sharing_work() as work:
                started = work.clock_s()
                estimate = denoiser(noisy, rate)
                scores, inside = {"time_s": work.clock_s() - started}, mixture.cycle.inside()
            scores |= all_scores(clean[inside], noisy[inside], estimate[inside], rate)
            return scores | users.scores(clean[inside], noisy[inside], estimate[inside], rate, mixture.cycle.name)

        def compute() -> Arrays:
            with one_thread_each():
                rows = thread_map(row, self.mixtures, safe=all_builtin)
                table = pd.DataFrame(list(track(rows, f"Scoring {method}", len(self.mixtures))))
            return {"scores": table.to_numpy(), "names": np.array(list(table))}

        all_builtin = denoiser.builtin and not self._metrics
        found = cached("scores", digest(self.digest, denoiser.fingerprint()) if all_builtin else None, compute)
        users.warn(method)
        scores = pd.DataFrame(found["scores"], columns=found["names"].tolist())
        scores[sorted(users.spoiled)] = np.nan
        return pd.DataFrame([{"method": method, **facts_of(mixture)} for mixture in self.mixtures]).join(scores)

    def try_each(self, denoisers: Sequence[Denoiser], method: str, metric: str) -> Array:
        """(mixtures, denoisers, 2): the one metric, and the processor time that each would have taken alone."""
        users = [UsersMetrics({metric: self._metrics[metric]}) for _ in denoisers if metric in self._metrics]

        def row(mixture: Mixture) -> list[tuple[float, float]]:
            (clean, noisy), rate, inside = self._render(mixture), mixture.cycle.rate, mixture.cycle.inside()
            found = []
            with sharing_work() as work:
                for place, denoiser in enumerate(denoisers):
                    started = work.clock_s()
                    estimate = denoiser(noisy, rate)[inside]
                    time_s = work.clock_s() - started
                    if users:
                        scores = users[place].scores(clean[inside], noisy[inside], estimate, rate, mixture.cycle.name)
                        found.append((scores[metric], time_s))
                    else:
                        found.append((one_gain(metric, clean[inside], noisy[inside], estimate), time_s))
            return found

        def compute() -> Arrays:
            with one_thread_each():
                rows = thread_map(row, self.mixtures, safe=all_builtin)
                return {"trials": np.array(list(track(rows, f"Tuning {method}", len(self.mixtures))))}

        all_builtin = not users and all(denoiser.builtin for denoiser in denoisers)
        key = digest(self.digest, metric, *(denoiser.fingerprint() for denoiser in denoisers)) if all_builtin else None
        trials = cached("trials", key, compute)["trials"]
        trials[:, [place for place, one in enumerate(users) if one.spoiled], 0] = np.nan
        return trials
