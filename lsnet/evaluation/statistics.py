"""Intervals and tests for one estimand: the mean score over test mixtures.

Its uncertainty has three sources: the test subjects, the training seed, and in a cross-validation the model that a
fold's subjects share. `docs/tables.md` gives the formulas.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

MIXTURE = ["noise", "input_snr_db", "clip", "subject"]
FEWEST_SUBJECTS = 5
"""With fewer, an interval rests on too little, and no method is called the best."""
SMALLEST_LEAD_DB = 0.05
"""A smaller lead is none, however steady it is."""
SMALLEST_P = 1e-15

Folds = Mapping[str, Mapping[str, int]]
"""For each method that was trained or tuned in each fold anew, the fold of each test subject."""


class StandardError(NamedTuple):
    """A standard error with its degrees of freedom."""

    size: float
    degrees: float

    def margin(self, level: float) -> float:
        """Half of Student's interval with a confidence of 1 - `level`."""
        return float(stats.t.isf(level / 2, self.degrees) * self.size)


@dataclass(frozen=True)
class Estimate:
    """A mean with its errors. Without a `sampling` error, as for one subject, the interval and p are NaN."""

    mean: float
    sampling: Sequence[StandardError]
    """Over subjects and over folds. The error over folds includes that over subjects, so the larger margin counts."""
    seeds: Sequence[StandardError] = ()
    """One for each method that has several seeds."""

    def margin(self, level: float = 0.05) -> float:
        """Independent margins add in quadrature (Banerjee, 1961), which holds its level with as few as two seeds."""
        sampling = max((error.margin(level) for error in self.sampling), default=np.nan)
        return float(np.linalg.norm([sampling, *(error.margin(level) for error in self.seeds)]))

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        margin = self.margin()
        return self.mean - margin, self.mean + margin

    @property
    def p(self) -> float:
        """The two-sided p-value for a mean of zero: the level at which the interval just reaches zero."""
        if not np.isfinite(self.mean + self.margin()):
            return np.nan
        if self.margin(1) >= abs(self.mean):
            return 1.0
        if self.margin(SMALLEST_P) <= abs(self.mean):
            return SMALLEST_P
        log_p = optimize.brentq(lambda log_p: self.margin(np.exp(log_p)) - abs(self.mean), np.log(SMALLEST_P), 0)
        return float(np.exp(log_p))


def _kish_count(counts: np.ndarray) -> float:
    """Kish's effective number of groups, from each group's count of cases."""
    return float(counts.sum() ** 2 / np.sum(counts**2))


def _jackknife(values: pd.Series, groups: pd.Series | pd.Index) -> list[StandardError]:
    """The error of the mean, from leaving out one group at a time. The list is empty under two groups.

    The error is not shrunk by (n - 1) / n, and the degrees of freedom fall where groups have unequal sizes.
    """
    grouped = values.groupby(groups.to_numpy())
    sums, counts = grouped.sum().to_numpy(), grouped.count().to_numpy()
    sums, counts = sums[counts > 0], counts[counts > 0]
    if len(sums) < 2:
        return []
    without_each = (sums.sum() - sums) / (counts.sum() - counts)
    size = np.linalg.norm(without_each - sums.sum() / counts.sum())
    return [StandardError(float(size), (len(sums) + _kish_count(counts)) / 2 - 1)]


def interval(values: pd.Series, subjects: pd.Series) -> tuple[float, float]:
    """The 95% interval over subjects of the mean of the values that are not NaN; NaN under two subjects."""
    return Estimate(float(values.mean()), _jackknife(values, subjects)).interval


def share_interval(hits: pd.Series, subjects: pd.Series) -> tuple[float, float]:
    """The 95% interval of a share: Clopper and Pearson's, as if all of a subject's cases fell alike.

    The sample is then as large as Kish's count of the subjects. Unlike `interval`, it has a width with no hit.
    """
    size = _kish_count(subjects.value_counts().to_numpy())
    count = size * hits.mean()
    low = stats.beta.ppf(0.025, count, size - count + 1) if hits.any() else 0
    high = stats.beta.ppf(0.975, count + 1, size - count) if not hits.all() else 1
    return float(low), float(high)


def _by_seed(results: pd.DataFrame, metric: str) -> dict[str, pd.DataFrame]:
    """For each method, its scores with a row for each mixture and a column for each seed."""
    seeds = results["seed"].fillna(-1) if "seed" in results else 0
    tables = {}
    for method, rows in results.assign(seed=seeds).groupby("method", sort=False):
        tables[str(method)] = rows.groupby([*MIXTURE, "seed"], dropna=False)[metric].mean().unstack("seed")
    return tables


def _estimate(scores: Mapping[str, pd.DataFrame], folds: Folds, method: str, minus: str | None = None) -> Estimate:
    """A method's mean score, or its mean paired difference to the method `minus` on the mixtures that both have."""
    values = scores[method].mean(axis=1)
    if minus is not None:
        values = values - scores[minus].mean(axis=1)
    values = values.dropna()
    subjects = values.index.get_level_values("subject")
    sampling, seeds = _jackknife(values, subjects), []
    for name in {method, minus or method} if method != minus else ():
        if name in folds:
            sampling += _jackknife(values, subjects.map(folds[name]))
        means = scores[name].reindex(values.index).mean().dropna()
        if len(means) > 1:
            seeds.append(StandardError(float(means.sem()), len(means) - 1))
    return Estimate(float(values.mean()), sampling, seeds)


def leaderboard(
    results: pd.DataFrame, metric: str = "gain_db", folds: Folds | None = None, first: Sequence[str] = ()
) -> pd.DataFrame:
    """Methods by their mean `metric`, which the table calls `gain_db`, each with its paired difference to the best.

    `results` has the rows of every seed. The methods `first` were ranked beforehand, and lead the table in that order.
    """
    scores, columns = _by_seed(results, metric), ["gain_db", "fit_percent", "si_sdr_db"]
    averaged = over_seeds([results.assign(gain_db=results[metric])[["method", *MIXTURE, *columns]]])
    means = averaged.groupby("method")[columns].mean()
    means = means.loc[list(dict.fromkeys([*first, *means.sort_values("gain_db", ascending=False).index]))]
    subjects = {name: set(table.dropna(how="all").index.unique("subject")) for name, table in scores.items()}
    best, rows = means.index[0], []
    for method in means.index:
        own, to_best = _estimate(scores, folds or {}, method), _estimate(scores, folds or {}, method, minus=best)
        rows.append([*own.interval, to_best.mean, *to_best.interval, len(subjects[method] & subjects[best])])
    columns = ["gain_low_db", "gain_high_db", "to_best_db", "to_best_low_db", "to_best_high_db", "subjects"]
    return means.join(pd.DataFrame(rows, index=means.index, columns=columns))


def level_with_best(board: pd.DataFrame, smallest_lead: float = SMALLEST_LEAD_DB) -> list[str]:
    """The methods that are not clearly behind the best. The best is among them."""
    behind = (board["to_best_high_db"] < 0) & (board["to_best_db"] <= -smallest_lead)
    return list(board.index[~(behind & (board["subjects"] >= FEWEST_SUBJECTS))])


def holm(p_values: pd.Series) -> pd.Series:
    """Holm's correction for several tests. One that could not be made is NaN, and does not count."""
    ordered = p_values.dropna().sort_values()
    tests_left = np.arange(len(ordered), 0, -1)
    return (ordered * tests_left).cummax().clip(upper=1).reindex(p_values.index)


def against(results: pd.DataFrame, reference: str, metric: str, folds: Folds | None = None) -> pd.DataFrame:
    """For each other method: its mean paired difference to `reference`, Holm's corrected p, and the 95% interval.

    `results` has the rows of every seed.
    """
    scores = _by_seed(results, metric)
    table = pd.DataFrame(columns=["difference_db", "p", "difference_low_db", "difference_high_db"], dtype=float)
    for method in scores:
        if method != reference:
            difference = _estimate(scores, folds or {}, method, minus=reference)
            table.loc[method] = difference.mean, difference.p, *difference.interval
    return table.assign(p=holm(table["p"]))


def over_seeds(tables: Iterable[pd.DataFrame], keys: Sequence[str] = ("method", *MIXTURE)) -> pd.DataFrame:
    """One row for each value of `keys`, with the mean of each score."""
    rows = pd.concat(tables, ignore_index=True)
    if not rows.duplicated(list(keys)).any():
        return rows
    ways = {column: "mean" if rows[column].dtype.kind == "f" else "first" for column in rows if column not in keys}
    return rows.groupby(list(keys), sort=False, as_index=False, dropna=False).agg(ways)[list(rows)]
