"""Runs as leaderboards: one for each set of mixtures, in which runs that differ only in seed or fold are one row."""

import functools
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lsnet.evaluation.folder_check import deciding_settings
from lsnet.evaluation.folds import missing_folds, pool_folds
from lsnet.evaluation.harm import harm_table
from lsnet.evaluation.metrics import SI_SDR_GAIN
from lsnet.evaluation.results import users_columns
from lsnet.evaluation.run_folder import EXTERNAL, Run
from lsnet.evaluation.statistics import MIXTURE, leaderboard, over_seeds, seed_margin
from lsnet.reporting.tables import beside
from lsnet.utils.seeding import digest

UNINTERESTING = ("logger.", "resume", "experiment.", "model.search.", "noise.sources", "own_code.")
MOST_NAMED = 3
METRIC_TITLES = {"gain_db": "SNR gain (dB)", SI_SDR_GAIN: "SI-SDR gain (dB)"}


@dataclass
class Entry:
    """One method, from a run for each seed, under a name that is unique on its board."""

    method: str
    runs: list[Run]
    name: str = ""

    @property
    def role(self) -> str:
        run = self.runs[0]
        if run.settings.get(self.method, {}).get(EXTERNAL):
            return "another program"
        return "model" if self.method == run.name else "baseline"

    @property
    def parts(self) -> list[Run]:
        """Its runs as their folders hold them, with each fold apart."""
        return [part for run in self.runs for part in run.folds or [run] if self.method in part.settings]

    @property
    def individual_snrs_db(self) -> list[float]:
        """The input SNRs that each have a model of their own, with `regime=individual`."""
        run = self.runs[0]
        is_trained = self.method in run.trained_methods
        if not is_trained or run.config.get("regime", {}).get("name") != "individual":
            return []
        return sorted(set(run.config["noise"]["snrs_db"]))

    def by_seed(self, table: str) -> list[pd.DataFrame]:
        """Its rows of each run's `results`, `clean`, `harm` or `as_made`."""
        tables = (found for run in self.runs if (found := getattr(run, table)) is not None)
        parts = (found[found["method"] == self.method].assign(method=self.name) for found in tables)
        return [part for part in parts if len(part)]


def run_names(runs: Sequence[Run]) -> dict[Path, str]:
    """Each folder from where they part."""
    paths = [run.folder.resolve() for run in runs]
    common = os.path.commonpath([path.parent for path in paths])
    return {run.folder: path.relative_to(common).as_posix() for run, path in zip(runs, paths, strict=True)}


def _mixtures(run: Run) -> str:
    return run.mixtures or digest(sorted(set(map(str, run.results[MIXTURE].itertuples(index=False)))))


def _distinct(runs: Sequence[Run]) -> list[tuple[str, Run]]:
    """A baseline that several runs scored alike is listed once, and not at all where it is some run's own model."""
    scored = [
        (str(method), run, digest(method, rows["gain_db"].to_numpy()))
        for run in runs
        for method, rows in run.results.groupby("method", sort=False)
    ]
    seen, kept = {scores for method, run, scores in scored if method == run.name}, []
    for method, run, scores in scored:
        if method == run.name or scores not in seen:
            kept.append((method, run))
            seen.add(scores)
    return kept


def _pooled(runs: Sequence[Run]) -> list[Entry]:
    entries: list[Entry] = []
    for method, run in _distinct(runs):
        for entry in entries:
            alike = entry.method == method and deciding_settings(entry.runs[0].config) == deciding_settings(run.config)
            if alike and run.seed not in [other.seed for other in entry.runs]:
                entry.runs.append(run)
                break
        else:
            entries.append(Entry(method, [run]))
    return entries


def _labels(entries: list[Entry], folders: dict[Path, str]) -> list[str]:
    """For entries of one method: the fewest settings that tell them apart, or else their folders."""
    settings = [deciding_settings(entry.runs[0].config) for entry in entries]
    keys = [key for key in dict.fromkeys(key for one in settings for key in one) if not key.startswith(UNINTERESTING)]
    labels, named = [""] * len(entries), 0
    for key in sorted(keys, key=lambda key: not key.endswith(".name")):
        shown = key.removesuffix(".name")
        longer = [f"{label}, {shown}={one.get(key)}" for label, one in zip(labels, settings, strict=True)]
        if len(set(longer)) > len(set(labels)):
            labels, named = longer, named + 1
    if len(set(labels)) < len(labels) or named > MOST_NAMED:
        return [folders[entry.runs[0].folder] for entry in entries]
    return [label.removeprefix(", ") for label in labels]


@dataclass
class Leaderboard:
    """Methods that were scored on the same mixtures."""

    entries: list[Entry]

    @functools.cached_property
    def metric(self) -> str:
        metrics = {run.metric for entry in self.entries for run in entry.runs}
        if len(metrics) == 1:
            return metrics.pop()
        return SI_SDR_GAIN if self.results[SI_SDR_GAIN].notna().all() else "gain_db"

    @property
    def metric_title(self) -> str:
        return METRIC_TITLES.get(self.metric, self.metric)

    @functools.cached_property
    def results(self) -> pd.DataFrame:
        return over_seeds(part for entry in self.entries for part in entry.by_seed("results"))

    @property
    def title(self) -> str:
        corpora = sorted({clip.split("/")[0] for clip in self.results["clip"]})
        return f"{', '.join(corpora)} with {', '.join(self.results['noise'].unique())}"

    def rows(self, table: str) -> pd.DataFrame | None:
        """All seeds' rows of `clean`, `harm` or `as_made`."""
        parts = [part for entry in self.entries for part in entry.by_seed(table)]
        return pd.concat(parts, ignore_index=True) if parts else None

    @functools.cached_property
    def ranking(self) -> pd.DataFrame:
        """As `leaderboard`, with the count of seeds, the standard deviation between them, and the user's metrics."""
        means = {entry.name: [part[self.metric].mean() for part in entry.by_seed("results")] for entry in self.entries}
        spread = {name: np.std(values, ddof=1) if len(values) > 1 else np.nan for name, values in means.items()}
        table = leaderboard(self.results, self.metric, {name: seed_margin(values) for name, values in means.items()})
        table = table.assign(seeds=pd.Series(means).map(len), spread=pd.Series(spread))
        return beside(table, self.results.groupby("method")[self.further_metrics].mean())

    @property
    def further_metrics(self) -> list[str]:
        return [column for column in users_columns(self.results) if column != self.metric]

    def missing_folds(self) -> list[str]:
        """A sentence for each set of folds that some rows lack."""
        names = defaultdict(list)
        for entry in self.entries:
            if missing := sorted({fold for run in entry.runs for fold in missing_folds(run, entry.method)}):
                names[tuple(missing)].append(entry.name)
        sentences = []
        for folds, lacking in names.items():
            which = f"Fold {folds[0]} is" if len(folds) == 1 else f"Folds {', '.join(map(str, folds))} are"
            sentences.append(f"{which} missing for {', '.join(lacking)}, so not every subject is tested.")
        return sentences

    def by(self, column: str) -> pd.DataFrame:
        """Each method's mean score for each value of a column of the results."""
        table = self.results.pivot_table(self.metric, "method", column, sort=False).reindex(self.ranking.index)
        if column == "input_snr_db":
            return table.sort_index(axis=1).rename(columns="{:g} dB".format)
        return table

    def table(self, by: str | None = None) -> pd.DataFrame:
        """For a paper: each method's gain, over all and `by` a column, which by default is the noise, and its harm."""
        ranking = self.ranking
        titles = {"gain_db": self.metric_title, "spread": "SD", "gain_low_db": "low", "gain_high_db": "high"}
        table = ranking[["seeds", *titles, *self.further_metrics]].rename(columns=titles)
        if by or self.results["noise"].nunique() > 1:
            table = beside(table, self.by(by or "noise"), f" {by or 'noise'}")
        if (harm := self.rows("harm")) is not None:
            table = table.join(harm_table(harm))
        return table


def leaderboards(runs: Sequence[Run]) -> list[Leaderboard]:
    """A leaderboard for each set of test mixtures among the runs."""
    folders, groups = run_names(runs), defaultdict(list)
    for run in pool_folds(runs):
        groups[_mixtures(run)].append(run)
    made = []
    for group in groups.values():
        entries = _pooled(group)
        for method in {entry.method for entry in entries}:
            namesakes = [entry for entry in entries if entry.method == method]
            for entry, label in zip(namesakes, _labels(namesakes, folders), strict=True):
                entry.name = f"{method} ({label})" if label else method
        made.append(Leaderboard(entries))
    return made
