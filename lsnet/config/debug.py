"""`debug=`: a short run of any model, to find a fault."""

from typing import Any, Literal

from lsnet.utils.config import Settings, flattened, set_at, value_at


class Debug(Settings):
    """The `debug` section."""

    name: Literal["smoke", "overfit", "profile"]
    caps: dict[str, dict[str, Any]]
    """Upper bounds, in the layout of the config. Each applies only if its key exists, so they suit every model."""


def shorten(sections: dict[str, Any], config: dict[str, Any]) -> None:
    """Apply the caps of the config's `debug` to a model's sections. What the user has set stays."""
    if not isinstance(caps := value_at(config, "debug.caps"), dict) or "optimizer" not in sections:
        return
    given = {key.replace("optimizer.epochs", "trainer.max_epochs") for key in config["given"]} | set(config["given"])
    for key, cap in flattened(caps).items():
        parent, _, name = key.rpartition(".")
        if name in (value_at(sections, parent) or {}) and not (key in given and sections is config):
            set_at(sections, key, cap if (value := value_at(sections, key)) is None else min(cap, value))
