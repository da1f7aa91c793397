"""Every migration of a stored run's config and record. All other code sees only today's form."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lsnet.runs.record import Record, read_config
from lsnet.utils.config import is_within, key_of
from lsnet.utils.constants import RATE

MOVED = {
    "lsnet.artifacts.pipeline.": "lsnet.cleaning.pipeline.",
    "lsnet.artifacts.repairer.": "lsnet.cleaning.repair.repairer.",
    "lsnet.networks.judges.": "lsnet.networks.classifiers.",
    "lsnet.networks.rivals.": "lsnet.networks.baselines.",
}
"""The modules that a stored `_target_` may name, and where their code is now."""
WEIGHTED_TERMS = (
    "harm",
    "findings",
    "magnitude",
    "band",
    "peaks",
    "faint_crackles",
    "breath",
    "pauses",
    "musical_noise",
)
"""Up to version 0.4, `model.NAME_weight` added these terms to the loss, in this order."""
GONE = ("adapt", "compare_tuned", "loss_drops_own_terms", *(f"model.{name}_weight" for name in WEIGHTED_TERMS))
AS_BEGUN = (
    *("test_seed", "metric", "overlap", "data.simulator", "data.unprepared", "scheduler.any_length"),
    *("model.fixed_noise_band", "model.skip_adds_signal", "model.cautious"),
)
"""The settings that `upgrade` may give another value than today's default. A run keeps them when it is repeated."""
TRAINING_SECTIONS = ("regime", "features", "model", "optimizer", "loss", "scheduler", "callbacks", "trainer")


class StoredRun(NamedTuple):
    """What a run's folder says about how the run was made."""

    config: dict[str, Any]
    overrides: list[str]
    record: Record


def with_moved_code(value: Any) -> Any:
    """A copy of nested values, in which each name of lsnet's code is today's."""
    if isinstance(value, dict):
        return {key: with_moved_code(one) for key, one in value.items()}
    if isinstance(value, list):
        return list(map(with_moved_code, value))
    for old, new in MOVED.items() if isinstance(value, str) else ():
        value = value.replace(old, new)
    return value


def _fill_in_earlier_behaviour(config: dict[str, Any]) -> None:
    """Each setting that the run's release lacked gets the value that describes what that release did."""
    model, data = config.get("model", {}), config.setdefault("data", {})
    if "metric" not in config and model.get("init_from") == "default":
        model["init_from"] = "default_v1"
    if "overlap" not in config:
        config["scheduler"] = (config.get("scheduler") or {}) | {"any_length": True}
    if "given" not in config and "scaling" in model:
        if config.get("sample_rate", RATE) != RATE:
            model["fixed_noise_band"] = False
        if "_target_" in config.get("features", {}) or "features" in config.get("own_code", {}):
            model["skip_adds_signal"] = False
    if "given" not in config and any(model.get(key) for key in ("guard", "notch", "keep_long_sounds", "init_from")):
        model["cautious"] = False
    data.setdefault("unprepared", "overlap" not in config)
    data.setdefault("simulator", "varied")
    config.setdefault("overlap", "allow")
    config.setdefault("metric", "gain_db")
    config.setdefault("test_seed", config.get("seed", 0))


def _move_loss_weights(config: dict[str, Any], unused: Sequence[str]) -> dict[str, float]:
    """From `model.NAME_weight` to `loss.terms`. Gives the weights that had an effect, by their new keys."""
    model, loss = config.get("model", {}), config.get("loss") or {}
    weights = {name: model.pop(f"{name}_weight", 0) for name in WEIGHTED_TERMS}
    has_users_loss = bool(loss.get("_target_") or "loss" in config.get("own_code", {}))
    if config.get("loss_drops_own_terms", has_users_loss):  # before a loss had terms, the user's replaced them all
        return {}
    weights = {name: one for name, one in weights.items() if one and not is_within(f"model.{name}_weight", unused)}
    if weights:
        terms = loss.get("terms") or {}
        added = {name: {"weight": weight} | (terms.get(name) or {}) for name, weight in weights.items()}
        config["loss"] = loss | {"terms": added | terms | added}
    return {f"loss.terms.{name}.weight": weight for name, weight in weights.items()}


def _list_tuned_baseline(config: dict[str, Any]) -> None:
    """`compare_tuned=true` trained the run's model again, with the recipe of `emd_mlp_tuned`."""
    sections = {name: copy.deepcopy(config[name]) for name in TRAINING_SECTIONS if name in config}
    sections["model"] |= {"name": "emd_mlp_tuned", "scaling": "noise", "loss_weighting": "noise"}
    sections["model"]["network"]["skip"] = True
    config["baselines"] = ["emd_mlp_tuned", *config["baselines"]]
    config["baseline_configs"] = {"emd_mlp_tuned": sections}


def _note_what_was_given(config: dict[str, Any], overrides: Sequence[str]) -> None:
    given = {key_of(override): override.partition("=")[2] for override in overrides}
    groups = [key for key in given if key == "gap" or isinstance(config.get(key), dict)]
    config.setdefault("given", [key for key in given if not key.startswith("hydra")])
    config.setdefault("choices", {group: given[group] for group in groups})


def upgrade(config: dict[str, Any], overrides: Sequence[str] = (), record: Record | None = None) -> StoredRun:
    """A run of any release, in today's form and with the meaning that it had. It always has a record."""
    config = with_moved_code(config)
    _fill_in_earlier_behaviour(config)
    weights = _move_loss_weights(config, record.unused if record else ())
    if config.get("compare_tuned"):
        _list_tuned_baseline(config)
    _note_what_was_given(config, overrides)
    record = record or Record.from_config(config)
    settings = {key: value for key, value in with_moved_code(record.settings).items() if not is_within(key, GONE)}
    config = {key: value for key, value in config.items() if key not in (*GONE, "own_code")}
    return StoredRun(config, list(overrides), replace(record, settings=weights | settings))


def stored_run(folder: Path) -> StoredRun | None:
    """The run that a folder holds, if any."""
    if not (folder / "config.yaml").is_file():
        return None
    overrides = read_config(path).get("overrides", ()) if (path := folder / "overrides.yaml").is_file() else ()
    config = read_config(folder / "config.yaml")
    config.setdefault("is_trial", (folder.parent / "optimization_results.yaml").exists())
    return upgrade(config, overrides, Record.read(folder))
