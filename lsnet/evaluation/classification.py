"""How well a classifier tells normal breaths, crackles and wheezes apart, with intervals over subjects."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lsnet.data.labels import kinds_in
from lsnet.utils.bootstrap import percentile_interval, resampled_counts
from lsnet.utils.constants import Array

CLASSES = ("normal", "crackle", "wheeze")
UNTREATED, AUGMENTED = BASELINES = ("no denoising", "noise in training")
RESAMPLES = 1000


def class_of(label: str) -> int | None:
    """Continuous sounds count as wheezes, even where crackles go with them."""
    kinds = kinds_in(label)
    return next((CLASSES.index(kind) for kind in ("wheeze", "crackle", "normal") if kind in kinds), None)


def _auc(scores: Array, positive: np.ndarray, weights: Array) -> Array:
    """For each row of weights, the chance that a positive outranks a negative. Ties count half."""
    above = (np.sign(scores[positive, None] - scores[~positive]) + 1) / 2
    positives, negatives = weights[:, positive], weights[:, ~positive]
    return ((positives @ above) * negatives).sum(axis=1) / (positives.sum(axis=1) * negatives.sum(axis=1))


def _measures(probabilities: Array, classes: np.ndarray, weights: Array) -> dict[str, Array]:
    """Sensitivity, specificity and score are those of the SPRSound challenge (Zhang et al., 2022)."""
    right = probabilities.argmax(axis=1) == classes
    abnormal = classes > 0
    sensitivity = weights @ (right & abnormal) / (weights @ abnormal)
    specificity = weights @ (right & ~abnormal) / (weights @ ~abnormal)
    average = (sensitivity + specificity) / 2
    aucs = {f"auc_{name}": _auc(probabilities[:, i], classes == i, weights) for i, name in enumerate(CLASSES) if i}
    score = (average + sensitivity * specificity / np.maximum(average, 1e-12)) / 2
    return {**aucs, "sensitivity": sensitivity, "specificity": specificity, "score": score}


def measure(probabilities: Array, untreated: Array, classes: np.ndarray, subjects: Sequence[str]) -> pd.DataFrame:
    """Means over the seeds of (seeds, events, classes), and their paired changes from `untreated`."""
    names, owner = np.unique(subjects, return_inverse=True)
    drawn = resampled_counts(len(names), RESAMPLES, np.random.default_rng(0))
    weights = np.r_[np.ones((1, len(names))), drawn][:, owner]

    def over_seeds(by_seed: Array) -> pd.DataFrame:
        with np.errstate(invalid="ignore"):  # a resample may lack a class
            return sum(pd.DataFrame(_measures(seed, classes, weights)) for seed in by_seed) / len(by_seed)

    table = over_seeds(probabilities)
    changes = table - over_seeds(untreated)
    table = table.assign(
        auc_change=changes.filter(like="auc").mean(axis=1, skipna=False), score_change=changes["score"]
    )
    bounds = np.transpose([percentile_interval(table[name].to_numpy()[1:]) for name in table])
    return pd.DataFrame(
        {"measure": table.columns, "value": table.iloc[0].to_numpy(), "low": bounds[0], "high": bounds[1]}
    )
