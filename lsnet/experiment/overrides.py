"""A run's checked config, from Hydra's overrides and from what a resumed run has stored."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig, MissingMandatoryValue, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lsnet import compat
from lsnet.evaluation.record import EPOCHS, read_config
from lsnet.experiment.arguments import (
    MAX_EPOCHS,
    as_list,
    check_choices,
    check_names,
    composed,
    key_of,
    quoted,
    stored_overrides,
    with_resume,
)
from lsnet.experiment.config import Config
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError


def _with_changes(stored: dict[str, Any], fresh: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """`stored`, with the values that `fresh` has at the dotted `keys`."""
    values = dict(stored)
    for name in {key.partition(".")[0] for key in keys}:
        inner = [key.partition(".")[2] for key in keys if key.partition(".")[0] == name]
        if all(inner) and isinstance(stored.get(name), dict) and isinstance(fresh.get(name), dict):
            values[name] = _with_changes(stored[name], fresh[name], inner)
        elif name in fresh:
            values[name] = fresh[name]
        else:
            values.pop(name, None)
    return values


def checked(config: DictConfig, overrides: Sequence[str]) -> Config:
    """A run that is resumed keeps what it stored, whatever today's defaults are, except where an override is new."""
    try:
        values = cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
    except MissingMandatoryValue as error:
        raise LsnetError(f"{error.full_key}: needs a value") from None
    except OmegaConfBaseException as error:
        raise LsnetError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    if folder := values.get("resume"):
        stored = compat.migrated_config(read_config(Path(folder) / "config.yaml"))
        new = [key_of(given) for given in overrides if given not in stored_overrides(folder)]
        if EPOCHS in new:
            new.append(MAX_EPOCHS)
        values |= _with_changes(stored, values, [*new, "resume"])
        return continued(validated(Config, values, ""), overrides, Path(folder))
    return validated(Config, values, "")


def continued(config: Config, overrides: Sequence[str], folder: Path) -> Config:
    """A run that `folder` holds already keeps its test mixtures, its metric and its trained models."""
    if not (folder / "config.yaml").is_file():
        return config
    stored = read_config(folder / "config.yaml")
    kept: dict[str, Any] = {"metric": config.metric or compat.stored_metric(stored)}
    kept["loss_drops_own_terms"] = compat.stored_loss_drops_own_terms(stored)
    if "test_seed" not in map(key_of, overrides):
        kept["test_seed"] = compat.stored_test_seed(stored)
    of_data: dict[str, Any] = {"unprepared": compat.is_unprepared(stored)}
    if "data.simulator" not in map(key_of, overrides):
        of_data["simulator"] = compat.stored_simulator(stored)
    kept["data"] = config.data.model_copy(update=of_data)
    if compat.began_without_refusals(stored):
        kept["overlap"] = config.overlap if "overlap" in map(key_of, overrides) else "allow"
        kept["scheduler"] = (config.scheduler or {}) | {"any_length": True}
    if "compare_tuned" not in map(key_of, overrides):
        kept["compare_tuned"] = stored.get("compare_tuned", False)
    return config.model_copy(update=kept)


def _single_config(overrides: Sequence[str]) -> DictConfig:
    try:
        parsed = OverridesParser.create().parse_overrides(list(overrides))
    except HydraException as error:
        raise LsnetError(" ".join(str(error).split("\nSee")[0].split())) from None
    if sweeps := [override.input_line for override in parsed if override.is_sweep_override()]:
        raise LsnetError(f"{sweeps[0]}: several values make a sweep, which is run by `lsnet train -m`")
    return composed(overrides)


def compose(overrides: Sequence[str]) -> tuple[Config, list[str]]:
    """The config, and the overrides as they are stored."""
    if wrong := [override for override in overrides if not isinstance(override, str)]:
        raise LsnetError(f"{wrong[0]!r}: an override is a string such as 'data=sprsound'")
    given = [quoted(as_list(override)) for override in with_resume(overrides)]
    check_choices(given)
    try:
        config = _single_config(given)
    except LsnetError:
        check_names(given)  # for a clearer message than Hydra's, at the cost of a second composition
        raise
    return checked(config, given), given
