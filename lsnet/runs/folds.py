"""The runs of a cross-validation, pooled into one in which every subject is tested once."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from lsnet.runs.folder import Run
from lsnet.runs.record import ALL_METHODS, FOLD, RESUMED, Record
from lsnet.utils.seeding import digest


def fold_of(run: Run) -> int | None:
    """The fold that a run tested, if it is one of a cross-validation."""
    return run.config.get("data", {}).get("fold")


def _obstacle(run: Run, folds: Sequence[Run]) -> str | None:
    """Why a run is not a further fold of the same cross-validation."""
    methods = [run.name, *(run.record.baselines.keys() & folds[0].record.baselines.keys())]
    differences = (run.record.of_method(name).differences(folds[0].record.of_method(name)) for name in methods)
    if keys := list(dict.fromkeys(key for found in differences for key in found if key not in (FOLD, RESUMED))):
        if "data.files" in keys:
            return "they read different recordings"
        return f"they differ in {', '.join(keys)}"
    if fold_of(run) in map(fold_of, folds):
        return "a fold is there twice"
    if any(run.results["subject"].isin(fold.results["subject"]).any() for fold in folds):
        return "they share test subjects"
    return None


def _unpooled(folds: list[Run], groups: list[list[Run]]) -> list[str]:
    """A sentence for each other incomplete cross-validation that seems to hold the folds which these lack."""
    first, sentences = folds[0], []
    for others in groups:
        is_incomplete = len(others) < others[0].config["data"]["folds"]
        is_alike = (others[0].name, others[0].seed) == (first.name, first.seed)
        if is_incomplete and is_alike and not set(map(fold_of, others)) & set(map(fold_of, folds)):
            obstacle = next(filter(None, (_obstacle(other, folds) for other in others)), "they differ")
            numbers = ", ".join(str(fold_of(other)) for other in others)
            sentences.append(f"The runs of {first.name} are not pooled with those of fold {numbers}: {obstacle}.")
    return sentences


def _without_fold(record: Record) -> Record:
    return replace(record, settings={key: value for key, value in record.settings.items() if key != FOLD})


def _pooled(folds: list[Run], warnings: list[str]) -> Run:
    folds = sorted(folds, key=lambda run: fold_of(run) or 0)
    first, cleans = folds[0], [run.clean for run in folds if run.clean is not None]
    record = _without_fold(first.record)
    for name in record.baselines:
        record = record.with_baseline(name, _without_fold(record.of_method(name)))
    return replace(
        first,
        config=first.config | {"data": first.config["data"] | {"fold": None}},
        record=replace(record, warnings={ALL_METHODS: warnings}),
        results=pd.concat([run.results for run in folds], ignore_index=True),
        clean=pd.concat(cleans, ignore_index=True) if cleans else None,
        mixtures=digest(*(run.mixtures for run in folds)),
        findings=first.findings if len(folds) == 1 else None,
        folds=folds,
    )


def pool_folds(runs: Sequence[Run]) -> list[Run]:
    """Runs whose records differ only in `data.fold` become one. The others stay as they are."""
    groups: list[list[Run]] = []
    for run in (run for run in runs if fold_of(run) is not None):
        group = next((group for group in groups if group[0].seed == run.seed and not _obstacle(run, group)), None)
        if group is None:
            groups.append([run])
        else:
            group.append(run)
    pooled = {id(group[0]): _pooled(group, _unpooled(group, groups)) for group in groups}
    return [pooled.get(id(run), run) for run in runs if fold_of(run) is None or id(run) in pooled]


def missing_folds(run: Run, method: str) -> list[int]:
    """The folds of a pooled run in which `method` was not scored."""
    if not run.folds:
        return []
    scored = {fold_of(fold) for fold in run.folds if (fold.results["method"] == method).any()}
    return [number for number in range(run.config["data"]["folds"]) if number not in scored]
