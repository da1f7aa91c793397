"""What serves only the model files, checkpoints and run folders of earlier releases."""

from collections.abc import Mapping
from typing import Any

HISTORY_KEY = "Record"
ARCHITECTURE_KEY = "NoteNetwork"
"""The names under which checkpoints hold the state of `TrainingHistory` and of `StoreArchitecture`."""
CODE_DIGEST_MARK = "2:"
"""A digest of a user's code without it is of version 0.4 or earlier, and cannot be compared with today's."""

UNSTORED_NETWORK = {
    "type": "spectral",
    "windows": [256, 64],
    "width": 128,
    "dilations": [1, 2, 4, 8, 16, 1],
    "later_dilations": [32, 2, 8, 1],
    "strides": [],
    "context_s": 2.8,
    "gate": True,
}
"""The network of `default` and `strong` in the releases whose checkpoints hold no architecture."""


def implied_upper_band(noise: str) -> dict[str, str]:
    """The setting `upper_band` for a model or config without one. A model against heart sounds kept that band."""
    return {"upper_band": "keep"} if noise.startswith("heart_alone") else {}


def migrated_config(stored: dict[str, Any]) -> dict[str, Any]:
    """A run's stored config, in today's meaning. In one without the key `metric`, `default` was `default_v1`."""
    stored = {key: value for key, value in stored.items() if key != "adapt"}  # the settings of a command that is gone
    if "metric" not in stored and stored.get("model", {}).get("init_from") == "default":
        return stored | {"model": stored["model"] | {"init_from": "default_v1"}}
    return stored


def stored_metric(stored: Mapping[str, Any]) -> str:
    """The metric of a stored config. Runs were ranked by `gain_db` before there was a choice."""
    return stored.get("metric", "gain_db")


def stored_test_seed(stored: Mapping[str, Any]) -> int:
    """The seed of a stored config's test mixtures. It was `seed` before there was `test_seed`."""
    return stored.get("test_seed", stored.get("seed", 0))


def stored_simulator(stored: Mapping[str, Any]) -> str:
    """The simulator of a stored config. It was `varied` before there was a choice."""
    return stored.get("data", {}).get("simulator", "varied")


def stored_loss_drops_own_terms(stored: Mapping[str, Any]) -> bool:
    """Before a loss had terms, a user's loss replaced all of lsnet's."""
    has_users_loss = bool((stored.get("loss") or {}).get("_target_") or "loss" in stored.get("own_code", {}))
    return bool(stored.get("loss_drops_own_terms", has_users_loss))


def began_without_refusals(stored: Mapping[str, Any]) -> bool:
    """Whether a config is of version 0.4 or earlier, which went on after a leak or a scheduler that did not fit."""
    return "overlap" not in stored


def is_unprepared(stored: Mapping[str, Any]) -> bool:
    """Whether a run began before users' recordings lost their offset and their silence, and needed stated subjects."""
    return bool(stored.get("data", {}).get("unprepared", began_without_refusals(stored)))
