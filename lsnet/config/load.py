"""The one checked config of a run, from Hydra's overrides and from what the run's folder has stored."""

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig, open_dict

from lsnet.config.debug import shorten
from lsnet.config.named_options import baseline_configs, other_test_configs, with_given_settings_fixed
from lsnet.config.objects import NO_OBJECTS, Objects
from lsnet.config.overrides import (
    as_list,
    beyond_stored,
    check_choices,
    check_names,
    composed,
    keys_in_own_files,
    name_own_features,
    quoted,
    resolved,
    to_store,
)
from lsnet.config.schema import Config, Section
from lsnet.runs.record import EPOCHS
from lsnet.runs.upgrade import AS_BEGUN, StoredRun, stored_run
from lsnet.utils.conf_folders import default_choices
from lsnet.utils.config import key_of, set_at, validated, value_at
from lsnet.utils.errors import LsnetError

MAX_EPOCHS = "trainer.max_epochs"


def _note_overrides(values: Section, hydra: DictConfig) -> None:
    """Write into the config all that the run will need to know of its overrides."""
    overrides = values["overrides"] = to_store([*hydra.overrides.task, *hydra.overrides.hydra])
    keys = [key for key in map(key_of, overrides) if not key.startswith("hydra")]
    for name, new in (("given", keys), ("given_in_files", keys_in_own_files(overrides))):
        values[name] = list(dict.fromkeys([*values.get(name, ()), *new]))
    chosen = {group: name for group, name in hydra.runtime.choices.items() if name and group in (*keys, "model")}
    values["choices"] = values.get("choices", {}) | chosen
    is_default_noise = value_at(values, "noise.name") in (default_choices()["noise"], "inherited")
    values["pairs_first"] = is_default_noise and "noise" not in chosen and not values.get("resume")


def _place_local_tracker(logger: Any, started_in: Path) -> None:
    """A project's runs share one place, even if Hydra changes the working folder or a run is resumed elsewhere."""
    if isinstance(logger, dict) and logger.get("name") == "tensorboard":
        logger["save_dir"] = str(started_in / Path(str(logger.get("save_dir") or "tb_logs")).expanduser())
    if isinstance(logger, dict) and logger.get("name") == "mlflow":
        uri = str(logger.get("tracking_uri") or os.environ.get("MLFLOW_TRACKING_URI") or "mlflow.db")
        if uri.startswith("sqlite:///") or not re.match(r"[a-z+]{2,}:|databricks$", uri):
            path = started_in / Path(uri.removeprefix("sqlite:///")).expanduser()
            uri = f"sqlite:///{path if path.suffix else path / 'mlflow.db'}"
        logger["tracking_uri"] = uri


def _extend(values: Section, stored: StoredRun) -> None:
    """With `resume=`, the values are the stored ones, and the overrides are the new ones."""
    keys = set(map(key_of, values["overrides"]))
    if EPOCHS in keys and MAX_EPOCHS not in keys:  # or that would still end the run
        set_at(values, MAX_EPOCHS, value_at(values, EPOCHS))
        keys.add(MAX_EPOCHS)
    values["overrides"] = [*(one for one in stored.overrides if key_of(one) not in keys), *values["overrides"]]


def _repeat(values: Section, stored: StoredRun) -> None:
    """A command that is repeated in its folder means what it meant at first, whatever today's defaults are."""
    given = [key for one in (values, stored.config) for key in (*one["given"], *one.get("given_in_files", ()))]
    for key in AS_BEGUN:
        if key not in given and not (key == "metric" and values.get(key)):
            set_at(values, key, value_at(stored.config, key))


def checked(
    config: DictConfig,
    hydra: DictConfig,
    folder: Path | None,
    objects: Objects = NO_OBJECTS,
    swept: Collection[str] = (),
) -> Config:
    """The config that Hydra has composed for a run in `folder`. `hydra` are Hydra's own settings."""
    name_own_features(config, hydra)
    values: Section = resolved(config) | {"swept": sorted(swept)}
    values["is_trial"] = values.get("is_trial") or (bool(swept) and "BasicSweeper" not in hydra.sweeper["_target_"])
    _note_overrides(values, hydra)
    resumed = stored_run(Path(values["resume"]).expanduser()) if values.get("resume") else None
    if resumed:
        _extend(values, resumed)
    elif folder and (earlier := stored_run(folder)):
        _repeat(values, earlier)
    if isinstance(values.get("model"), dict):
        values["model"] = with_given_settings_fixed(values["model"], values["overrides"])
    _place_local_tracker(values.get("logger"), Path(hydra.runtime.cwd))
    shorten(values, values)
    own = validated(Config, values, "")
    baselines = baseline_configs(own, objects, resumed.config if resumed else None)
    for sections in baselines.values():
        shorten(sections, values)
    return own.model_copy(update={"baseline_configs": baselines, **other_test_configs(own, objects)})


def _single_config(overrides: Sequence[str]) -> DictConfig:
    try:
        parsed = OverridesParser.create().parse_overrides(list(overrides))
    except HydraException as error:
        raise LsnetError(" ".join(str(error).split("\nSee")[0].split())) from None
    if sweeps := [override.input_line for override in parsed if override.is_sweep_override()]:
        raise LsnetError(f"{sweeps[0]}: several values make a sweep, which is run by `lsnet train -m`")
    return composed(overrides, with_hydra=True)


def load(overrides: Sequence[str], folder: Path | None = None, objects: Objects = NO_OBJECTS) -> Config:
    """Compose and check the config of a run from Python, as the command line does."""
    given = beyond_stored([quoted(as_list(override)) for override in overrides])
    check_choices(given)
    try:
        config = _single_config(given)
    except LsnetError:
        check_names(given)  # for a clearer message than Hydra's, at the cost of a second composition
        raise
    hydra = config.hydra
    with open_dict(config):
        del config["hydra"]
    return checked(config, hydra, folder, objects)
