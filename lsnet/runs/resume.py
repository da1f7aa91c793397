"""A run's claim on its folder. A folder that holds this run is continued, and one that holds another is refused."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lsnet.runs.folder import Run, locked, write_config
from lsnet.runs.record import (
    ARGUMENTS,
    CARRIED,
    CODE_DIGEST_MARK,
    EPOCHS,
    LIMITS,
    LOCATIONS,
    OF_CODE,
    RESUMED,
    Record,
)
from lsnet.runs.results import read_results
from lsnet.runs.upgrade import StoredRun, stored_run
from lsnet.utils.config import is_within, key_of, value_at
from lsnet.utils.errors import LsnetError, prefixed

if TYPE_CHECKING:
    from lsnet.experiment.trained import Trained
    from lsnet.run import Plan

log = logging.getLogger(__name__)

Changes = dict[str, tuple[Any, Any]]
MAY_CHANGE = ("trainer", "callbacks", f"{ARGUMENTS}.callbacks")
"""Between two parts of one training. The record keeps their earlier values."""
MAY_CHANGE_ON_RESUME = (*LIMITS, *OF_CODE)
"""With `resume=`, the user has said which run this is."""
CLAIMING_FILES = ("config.yaml", "overrides.yaml", "record.json")
OF_TRAINING = ("trainer", "callbacks", "optimizer")
SCORED_CODE = tuple(f"{section}.{part}" for section in OF_CODE for part in ("network", "module", "features"))
TRAINED_BEFORE = "started from weights that an earlier run had trained"


def _changes(stored: Record, record: Record, new_keys: Sequence[str], *, resumes: bool) -> Changes:
    """A setting that the stored run lacks was added by a later release, unless it is among the user's `new_keys`."""
    if stored.is_complete:
        new_keys = [*new_keys, *OF_CODE, *MAY_CHANGE]
    passed_over = [RESUMED, CARRIED]  # the weights come from the checkpoint
    if resumes:
        passed_over += ["model.parent", "model.init_from"]
        digests = [value for key, value in stored.settings.items() if is_within(key, ["own_code"])]
        if not any(str(value).startswith(CODE_DIGEST_MARK) for value in digests):
            passed_over.append("own_code")
    if not stored.is_complete:
        passed_over += [*LOCATIONS["data.files"], *LOCATIONS["noise.files"]]
    changes, known = stored.differences(record), stored.facts(by_content=stored.is_complete) | record.digests
    if resumes or not stored.has_release_of(record):
        changes = {key: changes[key] for key in changes if key in known or is_within(key, new_keys)}
    return {key: changes[key] for key in changes if not is_within(key, passed_over)}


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


def _check_tested_recordings(plan: "Plan", folder: Path) -> None:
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


def _allowed_changes(stored: StoredRun, plan: "Plan", name: str, folder: Path) -> Changes:
    """The settings of a method that differ from the stored ones. Any that makes it another run is refused."""
    config, before, record = plan.config, stored.record.of_method(name), plan.record.of_method(name)
    earlier_keys = [*stored.config["given"], *stored.config.get("given_in_files", ())]
    new_keys = [key for key in (*config.given, *config.given_in_files) if key not in earlier_keys]
    changes = _changes(before, record, new_keys, resumes=bool(config.resume))
    allowed = [*MAY_CHANGE, *(MAY_CHANGE_ON_RESUME if config.resume else ())]
    if value_at(stored.config, EPOCHS) == config.optimizer.get("epochs"):
        allowed.append(EPOCHS)  # it was trainer.max_epochs that changed
    for key in sorted(changes, key=lambda key: (key in LOCATIONS, is_within(key, OF_CODE))):  # causes first
        if not is_within(key, allowed):
            raise LsnetError(f"{folder}: {_refusal(key, before, record, folder)}")
    return changes


def _trains_on(method: "Trained | None", stored: Record, folder: Path) -> bool:
    """Whether any of a method's training is left to do."""
    has_work = False
    if method:
        for task in method.tasks:
            method.fitter.restore(task, folder, stored)
            has_work |= method.fitter.has_work(task, folder)
    return has_work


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


def _continue_method(stored: StoredRun, plan: "Plan", name: str, folder: Path) -> tuple[Record, bool]:
    """A method's record for both parts of the run, and whether it was given settings that came too late."""
    before, method = stored.record.of_method(name), plan.trained.get(name)
    changes = _allowed_changes(stored, plan, name, folder)
    trains_on = _trains_on(method, before, folder)
    if method and trains_on and not any(task.checkpoint(folder).exists() for task in method.tasks):
        changes = {}  # no epoch was trained under the earlier values
    if name == plan.name:
        _announce(changes, folder, trains_on=trains_on)
    record = _continued_record(before, plan.record.of_method(name), changes, trains_on=trains_on)
    return record, bool(changes) and not trains_on


def _with_training_of(config: Mapping[str, Any], earlier: Mapping[str, Any]) -> dict[str, Any]:
    return {**config, **{key: earlier[key] for key in OF_TRAINING if key in earlier}}


def _continued(stored: StoredRun, plan: "Plan", folder: Path) -> StoredRun:
    """What the folder is to store, now that its run goes on."""
    config, overrides = dict(plan.stored_config), list(plan.config.overrides)
    record, is_too_late = _continue_method(stored, plan, plan.name, folder)
    if stored.record.is_complete and stored.record.splits != plan.record.splits:
        advice = "choose a new folder" if plan.config.resume else f"resume={folder} keeps that split"
        raise LsnetError(f"{folder}: holds a run with another split of the subjects; {advice}")
    if not stored.record.is_complete:
        _check_tested_recordings(plan, folder)
    if is_too_late:
        config = _with_training_of(config, stored.config)
        overrides = [one for one in overrides if not is_within(key_of(one), OF_TRAINING)]
        overrides += [one for one in stored.overrides if is_within(key_of(one), OF_TRAINING)]
    # A baseline that is no longer listed leaves its checkpoint behind, so its record stays too.
    record.baselines = stored.record.baselines | plan.record.baselines
    for name in plan.record.baselines:
        if name in stored.record.baselines:
            with prefixed(f"baselines: {name}"):
                record = record.with_baseline(name, _continue_method(stored, plan, name, folder)[0])
        else:
            _trains_on(plan.trained[name], stored.record, folder)  # version 0.4 kept no record of a baseline
    return StoredRun(config, overrides, record)


def _claim(folder: Path, plan: "Plan") -> Run:
    """While a folder has results, its `record.json` describes them. It is replaced only when they are."""
    stored, new = stored_run(folder), StoredRun(plan.stored_config, list(plan.config.overrides), plan.record)
    if stored:
        new = _continued(stored, plan, folder)
    elif any((folder / name).exists() for name in ("results.csv", "model.safetensors", "checkpoints")):
        raise LsnetError(f"{folder}: holds files that this run would replace; choose a new folder")
    if stored and (folder / "results.csv").exists():
        replace(stored.record, baselines=new.record.baselines | stored.record.baselines).write(folder)
    else:
        new.record.write(folder)
    write_config(folder, new.config, new.overrides)
    if CARRIED in new.record.digests:
        log.warning("%s %s. To start afresh, pass a function that makes the network", plan.name, TRAINED_BEFORE)
        new.record.warnings.setdefault(plan.name, []).append(TRAINED_BEFORE)
    return Run(folder, new.config, record=new.record, mixtures=plan.evaluator.test.digest if plan.evaluator else "")


@contextmanager
def claimed(folder: Path, plan: "Plan") -> Iterator[Run]:
    """Lock the folder, store the run's config in it, and give the run, which has no results yet.

    A new run that is refused before its first checkpoint leaves its folder free for the corrected command.
    """
    with locked(folder):
        is_new = not any((folder / name).exists() for name in (*CLAIMING_FILES, "results.csv", "model.safetensors"))
        try:
            run = _claim(folder, plan)
            log.info("Working in %s", folder)
            yield run
        except LsnetError:
            if is_new and not any(folder.glob("checkpoints/*")) and not (folder / "results.csv").exists():
                for name in CLAIMING_FILES:
                    (folder / name).unlink(missing_ok=True)
                with suppress(OSError):
                    (folder / "checkpoints").rmdir()
            raise
