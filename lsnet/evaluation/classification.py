"""How well a classifier tells normal breaths, crackles and wheezes apart, with intervals over subjects."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lsnet.data.labels import kinds_in
from lsnet.utils.constants import Array

CLASSES = ("normal", "crackle", "wheeze")
UNTREATED, AUGMENTED = RIVALS = ("no denoising", "noise in training")
RESAMPLES = 1000


def class_of(label: str) -> int | None:
    """Continuous sounds count as wheezes, even where crackles go with them."""
    kinds = kinds_in(label)
    return next((CLASSES.index(kind) for kind in ("wheeze", "crackle", "normal") if kind in kinds), None)


def _auc(scores: Array, positive: np.ndarray, weights: Array) -> Array:
    """For each row of weights, the chance that a positive outranks a negative. Ties count half."""
    above = (np.sign(scores[positive, None] - scores[~positive]) + 1) / 2
    ours, others = weights[:, positive], weights[:, ~positive]
    return ((ours @ above) * others).sum(axis=1) / (ours.sum(axis=1) * others.sum(axis=1))


def _measures(probabilities: Array, classes: np.ndarray, weights: Array) -> dict[str, Array]:
    """Sensitivity, specificity and score are those of the SPRSound challenge (Zhang et al., 2022)."""
    right = probabilities.argmax(axis=1) == classes
    sensitivity, specificity = (weights @ (right & own) / (weights @ own) for own in (classes > 0, classes == 0))
    average = (sensitivity + specificity) / 2
    aucs = {f"auc_{name}": _auc(probabilities[:, i], classes == i, weights) for i, name in enumerate(CLASSES) if i}
    score = (average + sensitivity * specificity / np.maximum(average, 1e-12)) / 2
    return {**aucs, "sensitivity": sensitivity, "specificity": specificity, "score": score}


def measure(probabilities: Array, untreated: Array, classes: np.ndarray, subjects: Sequence[str]) -> pd.DataFrame:
    """Means over the seeds of (seeds, events, classes), and their paired changes from `untreated`."""
    names, owner = np.unique(subjects, return_inverse=True)
    drawn = np.random.default_rng(0).multinomial(len(names), np.full(len(names), 1 / len(names)), RESAMPLES)
    weights = np.r_[np.ones((1, len(names))), drawn][:, owner]

    def over_seeds(own: Array) -> pd.DataFrame:
        with np.errstate(invalid="ignore"):  # a resample may lack a class
            return sum(pd.DataFrame(_measures(seed, classes, weights)) for seed in own) / len(own)

    table = over_seeds(probabilities)
    changes = table - over_seeds(untreated)
    table = table.assign(
        auc_change=changes.filter(like="auc").mean(axis=1, skipna=False), score_change=changes["score"]
    )
    bounds = table.iloc[1:].quantile([0.025, 0.975]).to_numpy()
    return pd.DataFrame(
        {"measure": table.columns, "value": table.iloc[0].to_numpy(), "low": bounds[0], "high": bounds[1]}
    )
