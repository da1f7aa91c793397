"""Intervals and tests. Clips of one subject are alike, so the subject is the unit of each."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

MIXTURE = ["noise", "input_snr_db", "clip", "subject"]
FEWEST_SUBJECTS = 5
"""With fewer, an interval rests on too little, and no method is called the best."""
SMALLEST_LEAD_DB = 0.05
"""A smaller lead is none, however steady it is."""


def _t_quantile(units: float) -> float:
    return float(stats.t.ppf(0.975, units - 1))


def _kish_count(counts: np.ndarray) -> float:
    """The number of subjects in effect, from each one's count of cases. It is lower where one has many of them."""
    return float(counts.sum() ** 2 / np.sum(counts**2))


def seed_margin(means: Sequence[float]) -> float:
    """Half of Student's 95% interval for the mean over seeds, or 0 for one seed."""
    if len(means) < 2:
        return 0.0
    return _t_quantile(len(means)) * float(stats.sem(means))


def interval(values: pd.Series, subjects: pd.Series, further_margin: float = 0) -> tuple[float, float]:
    """The 95% interval of the mean over the clips that have a value; NaN under two subjects.

    It is Student's, with the standard error of a jackknife that leaves out one subject at a time. That error is not
    shrunk by (n - 1) / n, and the degrees of freedom fall where subjects have unequal numbers of clips.
    `further_margin` is that of an independent source of error, such as the seed.
    """
    groups = values.groupby(subjects.to_numpy())
    sums, counts = groups.sum().to_numpy(), groups.count().to_numpy()
    sums, counts = sums[counts > 0], counts[counts > 0]
    if len(sums) < 2:
        return np.nan, np.nan
    mean = sums.sum() / counts.sum()
    without_each = (sums.sum() - sums) / (counts.sum() - counts)
    standard_error = np.sqrt(np.sum((without_each - mean) ** 2))
    margin = np.hypot(_t_quantile((len(sums) + _kish_count(counts)) / 2) * standard_error, further_margin)
    return float(mean - margin), float(mean + margin)


def share_interval(hits: pd.Series, subjects: pd.Series) -> tuple[float, float]:
    """The 95% interval of a share: Clopper and Pearson's, as if all of a subject's cases fell alike.

    The sample is then as large as Kish's count of the subjects. Unlike `interval`, it has a width with no hit.
    """
    size = _kish_count(subjects.value_counts().to_numpy())
    count = size * hits.mean()
    low = stats.beta.ppf(0.025, count, size - count + 1) if hits.any() else 0
    high = stats.beta.ppf(0.975, count + 1, size - count) if not hits.all() else 1
    return float(low), float(high)


def paired_differences(results: pd.DataFrame, method: str, other: str, metric: str) -> pd.DataFrame:
    """`subject` and `difference`, for each mixture on which both methods have a value."""
    first, second = (results.loc[results["method"] == name, [*MIXTURE, metric]] for name in (method, other))
    pairs = first.merge(second, on=MIXTURE, suffixes=("", "_other"))
    return pairs[["subject"]].assign(difference=pairs[metric] - pairs[f"{metric}_other"]).dropna()


def leaderboard(
    results: pd.DataFrame, metric: str = "gain_db", seed_margins: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """Methods by mean gain, each with its paired difference to the best on the mixtures that both were given.

    The table's `gain_db` is the mean of `metric`. `seed_margins` has the `seed_margin` of each method.
    """
    results, margins = results.assign(gain_db=results[metric]), seed_margins or {}
    means = results.groupby("method")[["gain_db", "fit_percent", "si_sdr_db"]].mean()
    means = means.sort_values("gain_db", ascending=False)
    best, rows = means.index[0], []
    for method in means.index:
        scores, margin = results[results["method"] == method], margins.get(method, 0)
        pairs = paired_differences(results, method, best, "gain_db")
        both_margins = 0 if method == best else np.hypot(margin, margins.get(best, 0))
        rows.append(
            [
                *interval(scores["gain_db"], scores["subject"], margin),
                pairs["difference"].mean(),
                *interval(pairs["difference"], pairs["subject"], both_margins),
                pairs["subject"].nunique(),
            ]
        )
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


def _wilcoxon_p(differences: pd.Series) -> float:
    if len(differences) < 2:
        return np.nan
    if not differences.any():
        return 1.0
    return float(stats.wilcoxon(differences).pvalue)


def against(results: pd.DataFrame, reference: str, metric: str) -> pd.DataFrame:
    """For each other method: its mean paired difference to `reference`, and the corrected p of Wilcoxon's test.

    The test is the two-sided signed-rank test on each subject's mean difference.
    """
    table = pd.DataFrame(columns=["difference_db", "p"], dtype=float)
    for method in results["method"].unique():
        if method != reference:
            pairs = paired_differences(results, method, reference, metric)
            by_subject = pairs.groupby("subject")["difference"].mean()
            table.loc[method] = pairs["difference"].mean(), _wilcoxon_p(by_subject)
    return table.assign(p=holm(table["p"]))


def over_seeds(tables: Iterable[pd.DataFrame], keys: Sequence[str] = ("method", *MIXTURE)) -> pd.DataFrame:
    """One row for each value of `keys`, with the mean of each score."""
    rows = pd.concat(tables, ignore_index=True)
    ways = {column: "mean" if rows[column].dtype.kind == "f" else "first" for column in rows if column not in keys}
    return rows.groupby(list(keys), sort=False, as_index=False, dropna=False).agg(ways)[list(rows)]
