"""Runs as leaderboards: one for each set of mixtures, in which runs that differ only in seed or fold are one row."""

import functools
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from lsnet.evaluation.harm import harm_table
from lsnet.evaluation.metrics import BANDS, SI_SDR_GAIN, UPPER_BAND
from lsnet.evaluation.statistics import MIXTURE, against, leaderboard, over_seeds
from lsnet.reporting.caveats import Caveat, caveats_of
from lsnet.reporting.classifier_tables import pooled_findings
from lsnet.reporting.leaderboard_row import Entry
from lsnet.reporting.row_names import name_rows
from lsnet.reporting.tables import band_name, beside
from lsnet.runs.folder import Run
from lsnet.runs.folds import pool_folds
from lsnet.runs.record import LOCATIONS, RESUMED
from lsnet.runs.results import lacking, ranking_metric, users_columns
from lsnet.utils.errors import LsnetError, nearest
from lsnet.utils.seeding import digest

METRIC_TITLES = {
    "gain_db": "SNR gain (dB)",
    SI_SDR_GAIN: "SI-SDR gain (dB)",
    "output_snr_db": "Output SNR (dB)",
    "fit_percent": "Fit (%)",
    "si_sdr_db": "SI-SDR (dB)",
    **{band: f"SNR at {band_name(band)} (dB)" for band in (*BANDS, UPPER_BAND)},
}
BETWEEN_SEEDS = {"seed", RESUMED, *LOCATIONS["data.files"], *LOCATIONS["noise.files"]}
"""What may differ within a row. Only runs without a record differ in a path, and their test mixtures are equal."""


def run_names(runs: Sequence[Run]) -> dict[Path, str]:
    """Each folder from where they part."""
    paths = [run.folder.resolve() for run in runs]
    common = os.path.commonpath([path.parent for path in paths])
    return {run.folder: path.relative_to(common).as_posix() for run, path in zip(runs, paths, strict=True)}


def _mixtures(run: Run) -> str:
    """A benchmark's audio is fixed, though its digest can differ between machines by rounding."""
    if run.mixtures and not run.config.get("benchmark"):
        return run.mixtures
    return digest(run.config.get("benchmark"), sorted(set(map(str, run.results[MIXTURE].itertuples(index=False)))))


def _gains(entry: Entry) -> np.ndarray:
    results = entry.runs[0].results
    return results["gain_db"].to_numpy()[results["method"].to_numpy() == entry.method]


def _distinct(runs: Sequence[Run]) -> list[Entry]:
    """An entry for each method of each run. Equal scores are listed once, unless a run trained its own model for them.

    So a method that no seed changes has one seed, and a baseline is left out where it is some run's own model.
    """
    entries = [Entry(str(method), [run]) for run in runs for method in run.results["method"].unique()]
    seen, kept = set(), set()
    for entry in sorted(entries, key=lambda entry: entry.role != "model"):
        scores = digest(entry.method, _gains(entry))
        if scores not in seen or (entry.role == "model" and entry.is_trained):
            kept.add(id(entry))
            seen.add(scores)
    return [entry for entry in entries if id(entry) in kept]


def _is_further_seed(new: Entry, entry: Entry) -> bool:
    (run,) = new.runs
    if new.method != entry.method or run.seed in [other.seed for other in entry.runs]:
        return False
    return new.record.differences(entry.record).keys() <= BETWEEN_SEEDS


def _pooled(runs: Sequence[Run]) -> list[Entry]:
    entries: list[Entry] = []
    for new in _distinct(runs):
        if entry := next((entry for entry in entries if _is_further_seed(new, entry)), None):
            entry.runs += new.runs
        else:
            entries.append(new)
    return entries


@dataclass
class Leaderboard:
    """Methods that were scored on the same mixtures."""

    entries: list[Entry]
    asked_metric: str | None = None
    """`--metric`, in place of the runs' own."""
    is_ordered: bool = False
    """Whether tables list the entries in their order, which `--methods` gave, and not by rank."""

    @functools.cached_property
    def validation(self) -> dict[str, float]:
        """The validation score of each row that is a trial of a search, best first. The first is the chosen one."""
        trials = (entry for entry in self.entries if entry.role == "model" and entry.runs[0].config.get("is_trial"))
        scores = {one.name: np.mean([part.val_gain_db.get(one.method, np.nan) for part in one.parts]) for one in trials}
        return dict(pd.Series(scores, dtype=float).dropna().sort_values(ascending=False, kind="stable"))

    @functools.cached_property
    def metric(self) -> str:
        if self.asked_metric:
            return self.asked_metric
        metrics = {run.metric for entry in self.entries for run in entry.runs}
        return ranking_metric(self.every_seed, metrics.pop() if len(metrics) == 1 else SI_SDR_GAIN)

    @property
    def metric_title(self) -> str:
        return METRIC_TITLES.get(self.metric, self.metric)

    @functools.cached_property
    def results(self) -> pd.DataFrame:
        return over_seeds([self.every_seed])

    @functools.cached_property
    def every_seed(self) -> pd.DataFrame:
        """The results of each seed, where `results` has their mean."""
        rows = pd.concat([part for entry in self.entries for part in entry.by_seed("results")], ignore_index=True)
        for column in users_columns(rows):
            rows.loc[rows["method"].isin(lacking(rows, column)), column] = np.nan
        return rows

    @property
    def folds(self) -> dict[str, dict[str, int]]:
        """For each row that has a model for each fold, the fold of each subject."""
        return {entry.name: entry.subject_folds for entry in self.entries if entry.differs_by_fold}

    @property
    def title(self) -> str:
        return f"{', '.join(sorted(self.results['corpus'].unique()))} with {', '.join(self.results['noise'].unique())}"

    def rows(self, table: str) -> pd.DataFrame | None:
        """All seeds' rows of `clean`, `harm` or `as_made`."""
        parts = [part for entry in self.entries for part in entry.by_seed(table)]
        return pd.concat(parts, ignore_index=True) if parts else None

    @functools.cached_property
    def ranking(self) -> pd.DataFrame:
        """The ranked methods, with their seeds' count and standard deviation, and with the user's metrics."""
        means = {entry.name: [part[self.metric].mean() for part in entry.by_seed("results")] for entry in self.entries}
        spread = {name: np.std(values, ddof=1) if len(values) > 1 else np.nan for name, values in means.items()}
        table = leaderboard(self.every_seed, self.metric, self.folds, list(self.validation))
        table = table.assign(place=range(len(table)))
        if self.is_ordered:
            table = table.loc[[entry.name for entry in self.entries]]
        table = table.assign(seeds=pd.Series(means).map(len), spread=pd.Series(spread))
        return beside(table, self.results.groupby("method")[self.further_metrics].mean())

    @property
    def further_metrics(self) -> list[str]:
        return [column for column in users_columns(self.results) if column != self.metric]

    def against(self, reference: str) -> pd.DataFrame:
        """Each other row's paired difference to the row `reference`, with its interval and p."""
        return against(self.every_seed, reference, self.metric, self.folds)

    @functools.cached_property
    def caveats(self) -> list[Caveat]:
        """The warnings that qualify its numbers."""
        caveats = caveats_of(self.entries)
        for wanted in sorted({str(run.config.get("metric")) for entry in self.entries for run in entry.runs}):
            if wanted in users_columns(self.every_seed) and (rows := lacking(self.every_seed, wanted)):
                ranked_by = f"so the methods are ranked by {self.metric}"
                caveats.append(Caveat(f"{wanted} has no value for some outputs of {', '.join(rows)}, {ranked_by}."))
        if self.validation:
            chosen = next(iter(self.validation))
            caveats.append(
                Caveat(f"{chosen} is the chosen trial: a search's trials are ranked on validation data.", (chosen,))
            )
        return caveats

    def by(self, column: str) -> pd.DataFrame:
        """Each method's mean score for each value of a column of the results."""
        table = self.results.pivot_table(self.metric, "method", column, sort=False).reindex(self.ranking.index)
        if column in ("corpus", "noise"):
            return table[list(self.results[column].unique())]
        if column == "input_snr_db":
            return table.sort_index(axis=1).rename(columns="{:g} dB".format)
        return table

    def interval_by_snr(self, noise: str) -> pd.DataFrame:
        """For one noise: each method's mean at each input SNR, with its 95% interval."""
        rows = self.every_seed[self.every_seed["noise"] == noise].groupby("input_snr_db")
        tables = {snr_db: leaderboard(part, self.metric, self.folds) for snr_db, part in rows}
        return pd.concat(tables, names=["input_snr_db"])[["gain_db", "gain_low_db", "gain_high_db"]]

    def unseen(self, column: str) -> pd.DataFrame:
        """Whether a row's network was not trained on a corpus or a noise, in the shape of `by(column)`."""
        rows = {entry.name: entry.unseen(column) or set() for entry in self.entries}
        names = self.results[column].unique()
        table = pd.DataFrame({name: {row: name in unseen for row, unseen in rows.items()} for name in names})
        return table.reindex(self.ranking.index)

    @functools.cached_property
    def findings(self) -> pd.DataFrame | None:
        """The classifier study's rows, under the names of the leaderboard's rows."""
        return pooled_findings(self.entries)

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


def _with_metric(board: Leaderboard, metric: str) -> Leaderboard:
    known = [score for score in (*METRIC_TITLES, *users_columns(board.every_seed)) if score in board.every_seed]
    if metric not in known:
        hint = nearest(metric, known) or f"; choose from {', '.join(known)}"
        raise LsnetError(f"--metric {metric}: these runs have no such score{hint}")
    if rows := lacking(board.every_seed, metric):
        raise LsnetError(f"--metric {metric}: has no value for some outputs of {', '.join(rows)}")
    return replace(board, asked_metric=metric)


def _with_methods(boards: list[Leaderboard], methods: Sequence[str]) -> list[Leaderboard]:
    """Each of `methods` is the name of a row, or of a method, which stands for all its rows."""
    known = list(dict.fromkeys(name for one in boards for entry in one.entries for name in (entry.name, entry.method)))
    for method in (method for method in methods if method not in known):
        hint = nearest(method, known) or f"; the methods are {', '.join(known)}"
        raise LsnetError(f"--methods {method}: these runs have no such method{hint}")
    chosen = []
    for board in boards:
        ranked = sorted(board.entries, key=lambda entry: board.ranking.index.get_loc(entry.name))
        entries = {entry.name: entry for method in methods for entry in ranked if method in (entry.name, entry.method)}
        if entries:
            chosen.append(replace(board, entries=list(entries.values()), is_ordered=True))
    return chosen


def leaderboards(runs: Sequence[Run], metric: str | None = None, methods: Sequence[str] = ()) -> list[Leaderboard]:
    """A leaderboard for each set of test mixtures among the runs. See `--metric` and `--methods`."""
    folders, groups = run_names(runs), defaultdict(list)
    for run in pool_folds(runs):
        groups[_mixtures(run)].append(run)
    boards = []
    for group in groups.values():
        entries = _pooled(group)
        name_rows(entries, folders)
        boards.append(Leaderboard(entries))
    boards = _with_methods(boards, methods) if methods else boards
    return [_with_metric(board, metric) for board in boards] if metric else boards
