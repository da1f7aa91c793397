"""What the listeners of a blind test said of each method, and how far they agree."""

import numpy as np

from lsnet.cleaning.listening.answers import Answers
from lsnet.cleaning.listening.blind_test import ANCHOR, ORIGINAL
from lsnet.utils.bootstrap import percentile_interval, resampled_counts
from lsnet.utils.constants import Array

RESAMPLES = 2000
MISSED_SHARE = 0.15
"""The share of the recordings in which a listener may rate the anchor as high as the original."""


def mean_and_interval(values: Array) -> tuple[float, float, float]:
    """The mean of (listeners, files), and its 95% interval, bootstrapped over both, since both are a sample."""
    given = ~np.isnan(values)
    if given.sum() < 2:
        return float(values[given].sum()) if given.any() else np.nan, np.nan, np.nan
    rng = np.random.default_rng(0)
    listeners = resampled_counts(values.shape[0], RESAMPLES, rng)
    files = resampled_counts(values.shape[1], RESAMPLES, rng)
    sums = ((listeners @ np.nan_to_num(values)) * files).sum(axis=1)
    counts = ((listeners @ given) * files).sum(axis=1)
    low, high = percentile_interval(sums[counts > 0] / counts[counts > 0])
    return float(values[given].mean()), low, high


def by_method(answers: Answers) -> dict[str, dict[str, float]]:
    """Best first. A sound is lost where a listener heard it in the original and not in the method's version."""
    original, table = answers.methods.index(ORIGINAL), {}
    for index, method in enumerate(answers.methods):
        ratings = answers.ratings[:, :, index]
        row = dict(zip(("rating", "low", "high"), mean_and_interval(ratings), strict=True))
        change = mean_and_interval(ratings - answers.ratings[:, :, original])
        row |= zip(("to_original", "to_original_low", "to_original_high"), change, strict=True)
        for finding, heard in answers.heard.items():
            difference = heard[:, :, index] - heard[:, :, original]
            is_known = not np.isnan(difference).all()
            row[f"{finding}_lost"] = int((difference < 0).sum()) if is_known else np.nan
            row[f"{finding}_gained"] = int((difference > 0).sum()) if is_known else np.nan
        table[method] = row
    return dict(sorted(table.items(), key=lambda item: -np.nan_to_num(item[1]["rating"])))


def agreement(values: Array) -> float:
    """Krippendorff's alpha of (listeners, items), on an interval scale: 1 is full agreement, and 0 is chance."""
    values = values[:, (~np.isnan(values)).sum(axis=0) > 1]
    if not values.size or not (overall := np.nanvar(values, ddof=1)):
        return np.nan
    return float(1 - np.average(np.nanvar(values, axis=0, ddof=1), weights=(~np.isnan(values)).sum(axis=0)) / overall)


def agreements(answers: Answers) -> dict[str, float]:
    """Without the anchor, on which anyone agrees."""
    kept = [index for index, method in enumerate(answers.methods) if method != ANCHOR]
    tables = {"ratings": answers.ratings, **answers.heard}
    return {name: agreement(table[:, :, kept].reshape(len(table), -1)) for name, table in tables.items()}


def not_screened(answers: Answers) -> list[str]:
    """The listeners who never rated both the anchor and the original of a recording."""
    anchor, original = (answers.ratings[:, :, answers.methods.index(name)] for name in (ANCHOR, ORIGINAL))
    return [name for name, pairs in zip(answers.listeners, anchor - original, strict=True) if np.isnan(pairs).all()]


def missed_anchor(answers: Answers) -> dict[str, tuple[int, int]]:
    """The listeners who often rated the anchor no lower than the original: in how many recordings, and of how many."""
    anchor, original = (answers.ratings[:, :, answers.methods.index(name)] for name in (ANCHOR, ORIGINAL))
    counts = zip(
        answers.listeners, (anchor >= original).sum(axis=1), (~np.isnan(anchor - original)).sum(axis=1), strict=True
    )
    return {name: (int(missed), int(rated)) for name, missed, rated in counts if missed > MISSED_SHARE * rated}
