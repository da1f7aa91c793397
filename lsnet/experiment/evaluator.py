"""The mixtures of a run, on which each method is scored alike."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from lsnet.data import benchmark
from lsnet.data.mixtures import Mixture, all_mixtures, sampled_mixtures
from lsnet.data.recordings import Cycle
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.registry import classical_configs, model_path
from lsnet.evaluation import as_made, harm
from lsnet.evaluation.cost import size_of
from lsnet.evaluation.metrics import Metrics, usual_metric
from lsnet.evaluation.protocol import MixtureSet
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.test_sets import HeldOutSets
from lsnet.reporting.curves import SYNTHETIC
from lsnet.runs.folder import ReportExample, Run
from lsnet.utils.console import track
from lsnet.utils.constants import RATE
from lsnet.utils.files import file_digest

log = logging.getLogger(__name__)

BySnr = Mapping[float | None, Denoiser]
"""A denoiser for each input SNR, or under None one for all."""


class Fitted(NamedTuple):
    """A method that has been trained or tuned."""

    denoisers: BySnr
    settings: dict[str, Any]


def example_mixtures(mixtures: Sequence[Mixture]) -> dict[str, Mixture]:
    """By title: the clips nearest 3 s of a normal and an abnormal breath, under each noise at the SNR nearest 0 dB.

    Two at the highest SNR follow, where it is a method's harm that can be heard.
    """
    chosen: dict[tuple[str | None, bool], Mixture] = {}
    for mixture in sorted(mixtures, key=lambda m: (abs(m.snr_db), abs(m.cycle.duration_s - 3))):
        chosen.setdefault((mixture.noise_name, mixture.cycle.label != "normal"), mixture)
    for mixture in sorted(mixtures, key=lambda m: (-m.snr_db, abs(m.cycle.duration_s - 3))):
        chosen.setdefault((None, mixture.cycle.label != "normal"), mixture)
    titled = {}
    for mixture in chosen.values():
        title = f"{mixture.cycle.label}, {mixture.noise_name} at {mixture.snr_db:g} dB"
        titled[f"{title} ({SYNTHETIC})" if mixture.cycle.recording.corpus == "synthetic" else title] = mixture
    return titled


def _score(method: str, denoisers: BySnr, mixtures: MixtureSet) -> pd.DataFrame:
    parts = ((mixtures if snr_db is None else mixtures.at(snr_db), model) for snr_db, model in denoisers.items())
    return pd.concat([part.score(model, method) for part, model in parts if part.mixtures], ignore_index=True)


@dataclass
class Evaluator:
    """Scores each method of a run on the same test and validation mixtures."""

    clips: list[Cycle]
    test: MixtureSet
    validation: MixtureSet
    """For choosing settings."""
    metric: str
    marked: Sequence[harm.Marked] = ()
    """The recordings on which harm is measured."""
    has_as_made_track: bool = False
    """Whether the effect on their background noise is measured too."""
    held_out: HeldOutSets | None = None

    def __post_init__(self) -> None:
        self.shown = example_mixtures(self.test.mixtures)

    def examples(self) -> list[ReportExample]:
        return [ReportExample(title, *mixture.render()) for title, mixture in self.shown.items()]

    @property
    def stored_metric(self) -> str | None:
        """For config.yaml. Where it has none, methods are ranked by the one that suits the other test sets' SNRs."""
        return self.held_out.metric if self.held_out else self.metric

    def on(self, mixtures: Sequence[Mixture]) -> "Evaluator":
        """This evaluator with fewer test mixtures."""
        clips = {mixture.cycle for mixture in mixtures}
        names, kept = {clip.name for clip in clips}, [clip for clip in self.clips if clip in clips]
        marked = [one for one in self.marked if one.clip in names]
        return replace(self, clips=kept, test=self.test.of(mixtures), marked=marked)

    def score(self, run: Run, method: str, denoisers: BySnr, settings: dict[str, Any]) -> None:
        """Add the method's scores and examples to `run`."""
        # Of individual models, the one for the highest SNR is the one for clean input.
        gentlest = denoisers[max(denoisers, key=lambda snr_db: snr_db or 0)]
        if "path" in settings and settings["path"] not in classical_configs():
            run.record.model_files[method] = file_digest(model_path(settings["path"]))
        clean = self.test.without_noise().score(gentlest, method)
        results = _score(method, denoisers, self.test)
        run.add(method, settings, results, clean)
        real_time_factor = float((results["time_s"] / results["duration_s"]).median())
        run.costs[method] = size_of(gentlest, settings) | {"real_time_factor": real_time_factor}
        if self.marked:
            rows = [row for one in self.marked for row in harm.harm_rows(method, one, gentlest(one.audio, RATE))]
            run.add_harm(method, pd.DataFrame(rows, columns=harm.COLUMNS))
        if self.has_as_made_track:
            recordings = track(self.marked, f"Scoring {method} as made", len(self.marked))
            run.add_as_made(method, as_made.rows_of(method, lambda audio: gentlest(audio, RATE), recordings))
        if self.validation.mixtures:
            run.val_gain_db[method] = float(_score(method, denoisers, self.validation)[self.metric].mean())
        for mixture, example in zip(self.shown.values(), run.examples, strict=True):
            denoiser = denoisers.get(mixture.snr_db) or denoisers[None]
            example.denoised[method] = denoiser(example.noisy, mixture.cycle.rate)


def make_evaluator(datasets: Datasets, metrics: Metrics, *, with_validation: bool = False) -> Evaluator:
    """A benchmark has validation mixtures only where they are needed, since they take the training corpora."""
    config, marked, validation = datasets.config, [], []
    if config.benchmark:
        clips, test = benchmark.load(config.benchmark, config.data.root)
        for clip in clips:
            marked.append(harm.Marked(clip.name, clip.subject, clip.recording.audio(), clip.recording.events or ()))
    else:
        clips = config.data.clips(datasets.training_data.cycles["test"])
        test = all_mixtures(clips, datasets.training_data.noise, "test", config.test_seed)
    if with_validation or not config.benchmark:
        val = config.data.clips(datasets.training_data.cycles["val"])
        validation = sampled_mixtures(val, datasets.training_data.noise, "val", config.test_seed, config.val_mixtures)
    # The metric that methods are tuned by does not depend on the test sets.
    metric = config.metric or usual_metric(mixture.snr_db for mixture in (*test, *validation))
    if held_out := HeldOutSets(datasets) if config.has_test_sets else None:
        clips, test = [clip for corpus in held_out.corpora for clip in corpus.clips], held_out.mixtures
    test_set, validation_set = MixtureSet(test, metrics), MixtureSet(validation, metrics)
    has_as_made_track = config.benchmark in benchmark.WITH_AS_MADE_TRACK
    return Evaluator(clips, test_set, validation_set, metric, marked, has_as_made_track, held_out)
