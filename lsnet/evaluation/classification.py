"""How well a classifier tells normal breaths, crackles and wheezes apart, with intervals over subjects."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lsnet.data.labels import is_abnormal, kinds_in
from lsnet.utils.bootstrap import percentile_interval, resampled_counts
from lsnet.utils.constants import Array

CLASSES = ("normal", "crackle", "wheeze")
UNTREATED, AUGMENTED = BASELINES = ("no denoising", "noise in training")
RETRAINED = " in training"
"""After a method's name: the classifier was trained on that method's outputs."""
BOTH, ABNORMAL = "both", "abnormal"
RESAMPLES = 1000


def normal_class(classes: Sequence[str]) -> int | None:
    """The place of the class of normal breaths."""
    return next((place for place, name in enumerate(classes) if kinds_in(name) == {"normal"}), None)


def class_of(label: str, classes: Sequence[str] = CLASSES) -> int | None:
    """The place of the narrowest class that holds a label. Without `both`, a wheeze with crackles is a wheeze."""
    kinds, names = kinds_in(label), [name.casefold() for name in classes]
    if label.casefold() == BOTH:
        kinds = {"wheeze", "crackle"}
    fitting = [label.casefold()]
    if kinds >= {"wheeze", "crackle"}:
        fitting.append(BOTH)
    fitting += [kind for kind in ("wheeze", "crackle") if kind in kinds]
    if is_abnormal(label):
        fitting.append(ABNORMAL)
    if found := [name for name in fitting if name in names]:
        return names.index(found[0])
    return normal_class(classes) if kinds == {"normal"} else None


def _auc(scores: Array, positive: np.ndarray, weights: Array) -> Array:
    """For each row of weights, the chance that a positive outranks a negative. Ties count half."""
    above = (np.sign(scores[positive, None] - scores[~positive]) + 1) / 2
    positives, negatives = weights[:, positive], weights[:, ~positive]
    return ((positives @ above) * negatives).sum(axis=1) / (positives.sum(axis=1) * negatives.sum(axis=1))


def _measures(probabilities: Array, classes: np.ndarray, weights: Array, names: Sequence[str]) -> dict[str, Array]:
    """Sensitivity, specificity and score are those of the SPRSound challenge (Zhang et al., 2022)."""
    right = probabilities.argmax(axis=1) == classes
    normal = normal_class(names)
    abnormal = classes != normal
    sensitivity = weights @ (right & abnormal) / (weights @ abnormal)
    specificity = weights @ (right & ~abnormal) / (weights @ ~abnormal)
    average = (sensitivity + specificity) / 2
    aucs = {
        f"auc_{name}": _auc(probabilities[:, place], classes == place, weights)
        for place, name in enumerate(names)
        if place != normal
    }
    score = (average + sensitivity * specificity / np.maximum(average, 1e-12)) / 2
    measures = {**aucs, "sensitivity": sensitivity, "specificity": specificity, "score": score}
    return measures | {"icbhi_score": average} if BOTH in names else measures


def measure(
    probabilities: Array, untreated: Array, classes: np.ndarray, subjects: Sequence[str], names: Sequence[str] = CLASSES
) -> pd.DataFrame:
    """Means over the seeds of (seeds, events, classes), and their paired changes from `untreated`."""
    distinct, owner = np.unique(subjects, return_inverse=True)
    drawn = resampled_counts(len(distinct), RESAMPLES, np.random.default_rng(0))
    weights = np.r_[np.ones((1, len(distinct))), drawn][:, owner]

    def over_seeds(by_seed: Array) -> pd.DataFrame:
        with np.errstate(invalid="ignore"):  # a resample may lack a class
            return sum(pd.DataFrame(_measures(seed, classes, weights, names)) for seed in by_seed) / len(by_seed)

    table = over_seeds(probabilities)
    changes = table - over_seeds(untreated)
    table = table.assign(
        auc_change=changes.filter(regex="^auc_").mean(axis=1, skipna=False), score_change=changes["score"]
    )
    bounds = np.transpose([percentile_interval(table[name].to_numpy()[1:]) for name in table])
    return pd.DataFrame(
        {"measure": table.columns, "value": table.iloc[0].to_numpy(), "low": bounds[0], "high": bounds[1]}
    )
