"""A leaderboard with intervals. Clips of one subject are alike, so subjects are what is resampled."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from lsnet.utils.bootstrap import percentile_interval

RESAMPLES = 2000
MIXTURE = ["noise", "input_snr_db", "clip", "subject"]


def interval(values: pd.Series, subjects: pd.Series) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the mean over the clips that have a value; NaN under two subjects."""
    groups = values.groupby(subjects.to_numpy())
    sums, counts = groups.sum().to_numpy(), groups.count().to_numpy()
    sums, counts = sums[counts > 0], counts[counts > 0]
    if len(sums) < 2:
        return np.nan, np.nan
    drawn = np.random.default_rng(0).integers(len(sums), size=(RESAMPLES, len(sums)))
    return percentile_interval(sums[drawn].sum(axis=1) / counts[drawn].sum(axis=1))


def leaderboard(results: pd.DataFrame, metric: str = "gain_db") -> pd.DataFrame:
    """Methods by mean gain, each with its paired difference to the best on the mixtures that both were given.

    The table's `gain_db` is the mean of `metric`.
    """
    results = results.assign(gain_db=results[metric])
    means = results.groupby("method")[["gain_db", "fit_percent", "si_sdr_db"]].mean()
    means = means.sort_values("gain_db", ascending=False)
    best = results[results["method"] == means.index[0]]
    rows = []
    for method in means.index:
        scores = results[results["method"] == method]
        pairs = scores.merge(best, on=MIXTURE, suffixes=("", "_best"))
        difference = pairs["gain_db"] - pairs["gain_db_best"]
        bounds = interval(scores["gain_db"], scores["subject"]), interval(difference, pairs["subject"])
        rows.append([*bounds[0], difference.mean(), *bounds[1]])
    columns = ["gain_low_db", "gain_high_db", "to_best_db", "to_best_low_db", "to_best_high_db"]
    return means.join(pd.DataFrame(rows, index=means.index, columns=columns))


def level_with_best(board: pd.DataFrame) -> list[str]:
    """The methods whose interval of the difference to the best holds 0, or is unknown. The best is among them."""
    return list(board.index[~(board["to_best_high_db"] < 0)])


def over_seeds(tables: Iterable[pd.DataFrame], keys: Sequence[str] = ("method", *MIXTURE)) -> pd.DataFrame:
    """One row for each value of `keys`, with the mean of each score."""
    rows = pd.concat(tables, ignore_index=True)
    ways = {column: "mean" if rows[column].dtype.kind == "f" else "first" for column in rows if column not in keys}
    return rows.groupby(list(keys), sort=False, as_index=False, dropna=False).agg(ways)[list(rows)]
