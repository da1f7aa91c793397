"""A run's claim on its folder. A folder that holds this run is continued, and one that holds another is refused."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from lsnet import compat
from lsnet.evaluation.record import (
    ARGUMENTS,
    CARRIED,
    EPOCHS,
    LIMITS,
    LOCATIONS,
    OF_CODE,
    RESUMED,
    Record,
    limits_of,
    read_config,
)
from lsnet.evaluation.results import read_results
from lsnet.evaluation.run_folder import write_config
from lsnet.experiment.arguments import key_of, stored_overrides
from lsnet.experiment.plan import Plan
from lsnet.training.final_weights import Fit
from lsnet.training.tasks.base import Task
from lsnet.utils.config import is_within
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

Changes = dict[str, tuple[Any, Any]]
MAY_CHANGE = ("trainer", "callbacks", f"{ARGUMENTS}.callbacks")
"""Between two parts of one training. The record keeps their earlier values."""
MAY_CHANGE_ON_RESUME = (*LIMITS, *OF_CODE)
"""With `resume=`, the user has said which run this is."""
CLAIMING_FILES = ("config.yaml", "overrides.yaml", "record.json")
OF_TRAINING = ("trainer", "callbacks", "optimizer")
SCORED_CODE = tuple(f"{section}.{part}" for section in OF_CODE for part in ("network", "module", "features"))


def _changes(stored: Record, plan: Plan, folder: Path) -> Changes:
    """A setting that the stored run lacks was added by a later release, unless the user has just given it."""
    changes, record = stored.differences(plan.record), plan.record
    earlier = set(map(key_of, stored_overrides(folder))) if (folder / "overrides.yaml").exists() else set()
    new_keys = [key for key in plan.given if key not in earlier]
    if stored.is_complete:
        new_keys += [*OF_CODE, *MAY_CHANGE]
    passed_over = [RESUMED, CARRIED]  # the weights come from the checkpoint
    if plan.config.resume:
        passed_over += ["model.parent", "model.init_from"]
        digests = [value for key, value in stored.settings.items() if is_within(key, ["own_code"])]
        if not any(str(value).startswith(compat.CODE_DIGEST_MARK) for value in digests):
            passed_over.append("own_code")
    if not stored.is_complete:
        passed_over += [*LOCATIONS["data.files"], *LOCATIONS["noise.files"]]
    known = stored.facts(by_content=stored.is_complete)
    changed = (key for key in changes if key in known or key in record.digests or is_within(key, new_keys))
    return {key: changes[key] for key in changed if not is_within(key, passed_over)}


def _changed_file(before: dict[str, Any], after: dict[str, Any]) -> str:
    for names, verb in ((before.keys() - after.keys(), "is missing"), (after.keys() - before.keys(), "is new")):
        if names:
            return f"{min(names)} {verb}"
    return f"the audio or the labels of {min(name for name in before if before[name] != after[name])} have changed"


def _refusal(key: str, stored: Record, record: Record, folder: Path) -> str:
    resume = f", or continue from its checkpoint with resume={folder}"
    if key == "data.files":
        only_grew = stored.recordings.items() <= record.recordings.items() and stored.splits
        cause = _changed_file(stored.recordings, record.recordings)
        return f"holds a run on other recordings ({cause}); choose a new folder{resume if only_grew else ''}"
    if key == "noise.files":
        cause = _changed_file(stored.other_files, record.other_files)
        return f"holds a run with other noise ({cause}); choose a new folder"
    if key == "test.files":
        return "holds a run on other test sets; choose a new folder, and score its model there with model=saved"
    if key in ("model.parent", "model.file"):
        (option,) = LOCATIONS[key]
        earlier = f"{stored.settings.get(option)} as it was then"
        return f"holds a run in which {option} was another model, {earlier}; choose a new folder"
    if is_within(key, OF_CODE):
        return f"holds a run with other code for its {key.partition('.')[2]}; choose a new folder{resume}"
    advice = f"choose a new folder{resume if key in LIMITS else ''}"
    return f"holds another run, with {key}={stored.settings.get(key)}; {advice}"


def _check_changes(changes: Changes, stored: Record, plan: Plan, folder: Path, config: dict[str, Any]) -> None:
    allowed = [*MAY_CHANGE, *(MAY_CHANGE_ON_RESUME if plan.config.resume else ())]
    if config.get("optimizer", {}).get("epochs") == plan.config.optimizer.get("epochs"):
        allowed.append(EPOCHS)  # it was trainer.max_epochs that changed
    for key in sorted(changes, key=lambda key: (key in LOCATIONS, is_within(key, OF_CODE))):  # causes first
        if not is_within(key, allowed):
            raise LsnetError(f"{folder}: {_refusal(key, stored, plan.record, folder)}")
    if stored.is_complete and stored.splits != plan.record.splits:
        advice = "choose a new folder" if plan.config.resume else f"resume={folder} keeps that split"
        raise LsnetError(f"{folder}: holds a run with another split of the subjects; {advice}")


def _check_without_record(plan: Plan, folder: Path) -> None:
    """Refuse new test recordings in a run that has no record. Only its results say which recordings it tested."""
    if plan.evaluator is None or plan.config.benchmark or not plan.record.recordings:
        return
    if not (folder / "results.csv").exists():
        log.warning("%s: has no record of its recordings. If they have changed, so may its split", folder)
        return
    tested = {clip.rpartition("@")[0] for clip in read_results(folder / "results.csv")["clip"]}
    if new := {clip.recording.full_name for clip in plan.evaluator.clips} - tested:
        raise LsnetError(
            f"{folder}: holds a run on other recordings, which did not test {min(new)} and may have trained on it; "
            "choose a new folder"
        )


def _restore_final_weights(task: Task, stored: Record, folder: Path) -> None:
    """For a scored run whose checkpoints were deleted, or that is from before final weights were stored."""
    checkpoint = task.checkpoint(folder)
    if Fit.path(checkpoint).exists() or not (folder / "history.csv").exists():
        return
    table = pd.read_csv(folder / "history.csv", converters={"model": str})
    rows = table[table.pop("model") == task.curve_name].dropna(axis=1, how="all")
    if len(rows) and (weights := task.saved_weights(folder)):
        history = [{"val/loss": float("nan")} | row for row in rows.to_dict("records")]
        known = stored.training.get(task.name, {}).get(task.curve_name, {})
        Fit(weights, history, [], known.get("steps"), known.get("kept_epoch"), limits_of(stored.settings)).write(
            checkpoint
        )


def _trains_on(plan: Plan, folder: Path) -> bool:
    """Whether any training is left to do."""
    limits, fits = plan.trainer.limits, [Fit.read(task.checkpoint(folder)) for task in plan.all_tasks]
    for task, fit in zip(plan.all_tasks, fits, strict=True):
        if fit and limits[EPOCHS] < fit.epochs and limits[EPOCHS] != fit.limits[EPOCHS]:
            raise LsnetError(f"{EPOCHS}={limits[EPOCHS]}: the run in {folder} has trained {fit.epochs} epochs already")
        if fit and not fit.is_final_under(limits) and not task.checkpoint(folder).exists() and not fit.is_trial:
            raise LsnetError(f"{task.checkpoint(folder)}: is missing, so the training cannot be extended")
    return not all(fit and fit.is_final_under(limits) for fit in fits)


def _continued_record(stored: Record, record: Record, changes: Changes, *, trains_on: bool) -> Record:
    """The record that is true of both parts of the run."""
    lasting = {key: stored.digests[key] for key in ("model.parent", CARRIED) if key in stored.digests}
    digests = {key: value for key, value in record.digests.items() if key != CARRIED} | lasting
    environments = stored.environments + [one for one in record.environments if one not in stored.environments]
    settings, earlier = dict(record.settings), {}
    for key, (before, _) in changes.items():
        if trains_on or is_within(key, SCORED_CODE):
            earlier[key] = before
        elif key in stored.settings:
            settings[key] = before
        else:
            del settings[key]
    history = stored.earlier_settings + ([earlier] if earlier else [])
    return replace(record, settings=settings, digests=digests, earlier_settings=history, environments=environments)


def _announce(changes: Changes, folder: Path, *, trains_on: bool) -> None:
    if trains_on and EPOCHS in changes:
        log.info("%s: going on to %d epochs, in place of %d", folder, *reversed(changes[EPOCHS]))
    if edited := [key for key in changes if is_within(key, OF_CODE if trains_on else SCORED_CODE)]:
        parts = ", ".join(sorted({key.partition(".")[2] for key in edited}))
        log.warning("%s: goes on with other code than it began with for its %s", folder, parts)
    if idle := [key for key in changes if not trains_on and not is_within(key, SCORED_CODE)]:
        hint = "; if it was stopped early, raise optimizer.patience or optimizer.minutes too" if EPOCHS in idle else ""
        log.warning("%s: has no effect, because the training in %s has finished%s", ", ".join(idle), folder, hint)


@contextmanager
def released_if_refused(folder: Path) -> Iterator[None]:
    """A new run that is refused before its first checkpoint leaves its folder free for the corrected command."""
    is_new = not any((folder / name).exists() for name in (*CLAIMING_FILES, "results.csv", "model.safetensors"))
    try:
        yield
    except LsnetError:
        if is_new and not any(folder.glob("checkpoints/*")) and not (folder / "results.csv").exists():
            for name in CLAIMING_FILES:
                (folder / name).unlink(missing_ok=True)
            with suppress(OSError):
                (folder / "checkpoints").rmdir()
        raise


def claim(folder: Path, plan: Plan, overrides: Sequence[str]) -> tuple[dict[str, Any], Record]:
    """Store the run's config, and give it with the run's record.

    While a folder has results, its `record.json` describes them. It is replaced only when they are.
    """
    config, record = plan.config.stored(), plan.record
    if not (folder / "config.yaml").exists():
        if any((folder / name).exists() for name in ("results.csv", "model.safetensors", "checkpoints")):
            raise LsnetError(f"{folder}: holds files that this run would replace; choose a new folder")
        record.write(folder)
        write_config(folder, config, overrides)
        return config, record

    stored_config = read_config(folder / "config.yaml")
    stored = Record.read(folder) or Record.from_config(stored_config)
    changes = _changes(stored, plan, folder)
    _check_changes(changes, stored, plan, folder, stored_config)
    if not stored.is_complete:
        _check_without_record(plan, folder)
    for task in plan.all_tasks:
        _restore_final_weights(task, stored, folder)
    trains_on = _trains_on(plan, folder)
    if trains_on and not any(task.checkpoint(folder).exists() for task in plan.all_tasks):
        changes = {}  # no epoch was trained under the earlier values
    _announce(changes, folder, trains_on=trains_on)
    record = _continued_record(stored, record, changes, trains_on=trains_on)
    if changes and not trains_on:
        config |= {key: stored_config[key] for key in OF_TRAINING if key in stored_config}
        overrides = [one for one in overrides if not is_within(key_of(one), OF_TRAINING)]
        overrides += [one for one in stored_overrides(folder) if is_within(key_of(one), OF_TRAINING)]
    (stored if (folder / "results.csv").exists() else record).write(folder)
    write_config(folder, config, overrides)
    return config, record
