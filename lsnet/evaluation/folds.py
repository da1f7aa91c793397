"""The runs of a cross-validation, pooled into one in which every subject is tested once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from lsnet.evaluation.folder_check import deciding_settings
from lsnet.evaluation.run_folder import Run
from lsnet.utils.seeding import digest


def fold_of(run: Run) -> int | None:
    """The fold that a run tested, if it is one of a cross-validation."""
    return run.config.get("data", {}).get("fold")


def _without_fold(run: Run) -> dict[str, Any]:
    return run.config | {"data": run.config["data"] | {"fold": None}}


def _belongs(run: Run, folds: list[Run]) -> bool:
    alike = deciding_settings(_without_fold(run)) == deciding_settings(_without_fold(folds[0]))
    return alike and run.seed == folds[0].seed and fold_of(run) not in map(fold_of, folds)


def _pooled(folds: list[Run]) -> Run:
    folds = sorted(folds, key=lambda run: fold_of(run) or 0)
    cleans = [run.clean for run in folds if run.clean is not None]
    return replace(
        folds[0],
        config=_without_fold(folds[0]),
        results=pd.concat([run.results for run in folds], ignore_index=True),
        clean=pd.concat(cleans, ignore_index=True) if cleans else None,
        mixtures=digest(*(run.mixtures for run in folds)),
        findings=folds[0].findings if len(folds) == 1 else None,
        folds=folds,
    )


def pool_folds(runs: Sequence[Run]) -> list[Run]:
    """Runs that differ only in `data.fold` become one. The others stay as they are."""
    groups: list[list[Run]] = []
    for run in runs:
        candidates = [group for group in groups if fold_of(group[0]) is not None and fold_of(run) is not None]
        group = next((group for group in candidates if _belongs(run, group)), None)
        if group is None:
            groups.append([run])
        else:
            group.append(run)
    return [group[0] if fold_of(group[0]) is None else _pooled(group) for group in groups]


def missing_folds(run: Run, method: str) -> list[int]:
    """The folds of a pooled run in which `method` was not scored."""
    if not run.folds:
        return []
    scored = {fold_of(fold) for fold in run.folds if (fold.results["method"] == method).any()}
    return [number for number in range(run.config["data"]["folds"]) if number not in scored]
