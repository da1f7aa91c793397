"""The stage of a run that scores each method on the same mixtures."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from lsnet.core.constants import RATE
from lsnet.data.mixtures import Mixture, all_mixtures, dealt_mixtures
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Side
from lsnet.data.subjects import subject_digests
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.protocol import MixtureSet
from lsnet.pipeline.config import Config
from lsnet.reporting.curves import SYNTHETIC
from lsnet.runs.record import Example, Run

log = logging.getLogger(__name__)

BySnr = Mapping[float | None, Denoiser]
"""A denoiser for each input SNR, or under None one for all."""


def example_mixtures(mixtures: Sequence[Mixture]) -> dict[str, Mixture]:
    """By title: for each noise, at the SNR nearest 0 dB, the clips nearest 3 s of a normal and an abnormal breath."""
    chosen: dict[tuple[str, bool], Mixture] = {}
    for mixture in sorted(mixtures, key=lambda m: (abs(m.snr_db), abs(m.cycle.duration_s - 3))):
        chosen.setdefault((mixture.source.name, mixture.cycle.label != "normal"), mixture)
    marks = {own: f" ({SYNTHETIC})" * (own.cycle.recording.corpus == "synthetic") for own in chosen.values()}
    return {f"{own.cycle.label}, {own.source.name} at {own.snr_db:g} dB{mark}": own for own, mark in marks.items()}


def _score(method: str, denoisers: BySnr, mixtures: MixtureSet) -> pd.DataFrame:
    parts = ((mixtures if snr_db is None else mixtures.at(snr_db), own) for snr_db, own in denoisers.items())
    return pd.concat([part.score(own, method) for part, own in parts if part.mixtures], ignore_index=True)


class Bench:
    """The mixtures of a run: for the test, for choosing settings, and the clean clips that show harm."""

    def __init__(self, config: Config, cycles: dict[Side, list[Cycle]], noise: Noise) -> None:
        test, val = (config.data.clips(cycles[side]) for side in ("test", "val"))
        self.test = MixtureSet(all_mixtures(test, noise, "test", config.seed))
        self.validation = MixtureSet(dealt_mixtures(val, noise, "val", config.seed, config.val_mixtures))
        self.untouched = MixtureSet.clean(test)
        self.shown = example_mixtures(self.test.mixtures)
        self._metric, self._test_cycles = config.metric, cycles["test"]

    def examples(self) -> list[Example]:
        return [Example(title, *mixture.render()) for title, mixture in self.shown.items()]

    def warn_of_seen_subjects(self, method: str, denoiser: Denoiser) -> None:
        if trained_on := set(denoiser.provenance.get("subjects", ())):
            subjects = subject_digests(self._test_cycles)
            if seen := sum(bool(digests & trained_on) for digests in subjects.values()):
                log.warning(
                    "%s was trained on %d of the %d test subjects, so its scores may be too high",
                    *(method, seen, len(subjects)),
                )

    def score(self, run: Run, method: str, denoisers: BySnr, settings: dict[str, Any]) -> None:
        """Add the method's scores and examples to `run`."""
        # Of individual models, the one for the highest SNR is the one for clean input.
        gentlest = denoisers[max(denoisers, key=lambda snr_db: snr_db or 0)]
        self.warn_of_seen_subjects(method, gentlest)
        run.add(method, settings, _score(method, denoisers, self.test), self.untouched.score(gentlest, method))
        if self.validation.mixtures:
            run.val_gain_db[method] = float(_score(method, denoisers, self.validation)[self._metric].mean())
        for mixture, example in zip(self.shown.values(), run.examples, strict=True):
            example.denoised[method] = (denoisers.get(mixture.snr_db) or denoisers[None])(example.noisy, RATE)
