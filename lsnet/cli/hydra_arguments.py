"""The command line of `lsnet train`, as Hydra needs it."""

from pathlib import Path

from hydra.types import RunMode

from lsnet.experiment import arguments as hydra_overrides
from lsnet.utils.conf_folders import folder_entry, search_path_of
from lsnet.utils.errors import LsnetError

MULTIRUN = {"-m", "--multirun"}
CONFIG_DIR = {"-cd", "--config-dir"}
OTHER_CONFIG = {"-cn", "--config-name", "-cp", "--config-path", "--experimental-rerun"}
WITH_VALUE = {"-c", "--cfg", "-p", "--package", *CONFIG_DIR, *OTHER_CONFIG}
WITH_OPTIONAL_VALUE = {"-i", "--info"}
COMPLETION = {"-sc", "--shell-completion"}


def _separated(arguments: list[str]) -> tuple[list[str], dict[str, str | None]]:
    """The overrides, and Hydra's flags with their values."""
    overrides, flags, awaited = [], dict[str, str | None](), ""
    for argument in arguments:
        if argument.startswith("-"):
            flag, _, value = argument.partition("=")
            flags[flag], awaited = value or None, "" if value else flag
            continue
        if awaited in WITH_VALUE or (awaited in WITH_OPTIONAL_VALUE and "=" not in argument):
            flags[awaited] = argument
        else:
            overrides.append(argument)
        awaited = ""
    return overrides, flags


def _with_config_dir(overrides: list[str], folder: str) -> list[str]:
    """On the search path, the folder is stored with the run."""
    if not Path(folder).expanduser().is_dir():
        raise LsnetError(f"--config-dir {folder}: there is no such folder")
    return [*overrides, hydra_overrides.search_path_override([folder_entry(folder), *search_path_of(overrides)])]


def _of_sweep(overrides: list[str], *, has_flag: bool) -> list[str]:
    """The mode and the study's name. From version 1.4, Hydra takes neither from a config group or a callback."""
    settings = hydra_overrides.hydra_section(overrides)
    if settings is None or not (has_flag or settings.mode == RunMode.MULTIRUN):
        return []
    added = ["hydra.mode=MULTIRUN"]
    if "optuna" in settings.sweeper["_target_"] and isinstance(settings.sweeper.storage, str):
        from lsnet.experiment.optuna_study import study_name  # it needs torch

        added.append(f"hydra.sweeper.study_name={hydra_overrides.literal(study_name(settings.sweeper, overrides))}")
    return added


def for_hydra(arguments: list[str]) -> list[str]:
    """The overrides, quoted and checked, and then the flags. Hydra takes no flag between two overrides."""
    given, flags = _separated(arguments)
    given = hydra_overrides.with_resume(given)
    if folder := hydra_overrides.resumed_folder(given):
        given += ["hydra.mode=RUN", f"hydra.run.dir={folder}"]
    for folder in (flags[flag] for flag in CONFIG_DIR & flags.keys()):
        given = _with_config_dir(given, folder) if folder else given
    if MULTIRUN.isdisjoint(flags):
        given = list(map(hydra_overrides.as_list, given))
    given = list(map(hydra_overrides.quoted, given))
    if (OTHER_CONFIG | COMPLETION).isdisjoint(flags):
        hydra_overrides.check_names(given)
    if flags.keys() <= MULTIRUN | CONFIG_DIR:
        given += _of_sweep(given, has_flag=not MULTIRUN.isdisjoint(flags))
    words = [flag if value is None else f"{flag}={value}" for flag, value in flags.items()]
    return [*hydra_overrides.with_search_path(given), *words]
