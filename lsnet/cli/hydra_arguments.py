"""The command line of `lsnet train`, as Hydra needs it."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from lsnet.config import overrides as hydra_overrides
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


def _from_here(override: str) -> str:
    """An override whose path exists in the working folder, with that path in full."""
    key, _, value = override.partition("=")
    path = Path(value.strip("'"))
    is_input = key.endswith(hydra_overrides.PATH_KEYS) and not key.startswith("hydra.")
    return hydra_overrides.quoted(f"{key}={path.absolute()}") if is_input and value and path.exists() else override


def _require_folder(folder: Path) -> None:
    """Hydra ends with a traceback if it cannot make the run's folder."""
    nearest = next(place for place in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(place))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise LsnetError(f"{folder}: cannot write the run there: {error.strerror}") from None


def _of_sweep(overrides: list[str], settings: DictConfig, *, has_flag: bool) -> list[str]:
    """The mode and the study's name. From version 1.4, Hydra takes neither from a config group or a callback."""
    if not (has_flag or settings.mode == RunMode.MULTIRUN):
        return []
    added = ["hydra.mode=MULTIRUN"]
    if "optuna" in settings.sweeper["_target_"] and isinstance(settings.sweeper.storage, str):
        from lsnet.experiment.optuna_study import study_name  # it needs torch

        added.append(f"hydra.sweeper.study_name={hydra_overrides.literal(study_name(settings.sweeper, overrides))}")
    return added


def for_hydra(arguments: list[str]) -> list[str]:
    """The overrides, quoted and checked, and then the flags. Hydra takes no flag between two overrides."""
    given, flags = _separated(arguments)
    if folder := hydra_overrides.resumed_folder(given):
        given = hydra_overrides.beyond_stored([hydra_overrides.quoted(hydra_overrides.as_list(one)) for one in given])
        given += ["hydra.mode=RUN", f"hydra.run.dir={folder}"]
    for folder in (flags[flag] for flag in CONFIG_DIR & flags.keys()):
        given = _with_config_dir(given, folder) if folder else given
    if MULTIRUN.isdisjoint(flags):
        given = list(map(hydra_overrides.as_list, given))
    given = list(map(hydra_overrides.quoted, given))
    if (OTHER_CONFIG | COMPLETION).isdisjoint(flags):
        hydra_overrides.check_names(given)
    if flags.keys() <= MULTIRUN | CONFIG_DIR and (settings := hydra_overrides.hydra_section(given)) is not None:
        given = list(map(_from_here, given)) if settings.job.chdir else given
        given += (of_sweep := _of_sweep(given, settings, has_flag=not MULTIRUN.isdisjoint(flags)))
        with suppress(OmegaConfBaseException):  # the folder's name may need values that only a job has
            _require_folder(Path(settings.sweep.dir if of_sweep else settings.run.dir))
    words = [flag if value is None else f"{flag}={value}" for flag, value in flags.items()]
    return [*hydra_overrides.with_search_path(given), *words]
