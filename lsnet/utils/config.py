"""Checked settings, and objects built from configuration."""

import importlib
import pkgutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from lsnet.utils.errors import LsnetError, nearest

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds conf/ inside the package; a checkout holds it beside the package.
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"
WEIGHTS = PACKAGE / "weights"


def key_of(override: str) -> str:
    """The key that an override sets."""
    return override.partition("=")[0].lstrip("+~")


class Settings(BaseModel):
    """Immutable values, checked for type and range when they are made."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


S = TypeVar("S", bound=BaseModel)


def validated(cls: type[S], values: Mapping[str, Any], section: str) -> S:
    """Make `cls` from `values`, or raise an error that names the option as `section.key`."""
    try:
        return cls.model_validate(dict(values))
    except ValidationError as error:
        first = error.errors()[0]
        keys = [key for key in first["loc"] if isinstance(key, str) and key.isidentifier()]
        option = ".".join(filter(None, [section, *keys]))
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "should")
        if first["type"] == "extra_forbidden":
            owner: Any = cls
            for key in keys[:-1]:
                kind = owner.model_fields[key].annotation if key in owner.model_fields else None
                owner = next((cls for cls in (kind, *get_args(kind)) if hasattr(cls, "model_fields")), Settings)
            hint = nearest(str(first["loc"][-1]), owner.model_fields, option.rpartition(".")[0] + "." * ("." in option))
            raise LsnetError(f"{option}: there is no such setting{hint}") from None
        if first["type"] == "missing":
            raise LsnetError(f"{option}: needs a value") from None
        raise LsnetError(
            f"{option}={first['input']!r}: {cause}" if keys else f"{option}: {cause}".removeprefix(": ")
        ) from None


def build_member(package: str, class_name: str, spec: Mapping[str, Any], section: str) -> Any:
    """Make `class_name` from the module of `package` whose name is `spec["type"]`.

    This is the short form of `_target_` for lsnet's own networks and features, and the only one in a model file.
    The type is only compared with the package's own modules, so `spec` may come from a stranger.
    """
    values = dict(spec)
    wanted = values.pop("type", None)
    names = [module.name for module in pkgutil.iter_modules(importlib.import_module(package).__path__)]
    for name in names:
        if name == wanted and (cls := getattr(importlib.import_module(f"{package}.{name}"), class_name, None)):
            return validated(cls, values, section)
    raise LsnetError(f"{section}.type={wanted!r}: this version of lsnet has no such type")


def member_spec(settings: Settings) -> dict[str, Any]:
    """The inverse of `build_member`."""
    return {"type": type(settings).__module__.rpartition(".")[2], **settings.model_dump(mode="json")}


def flattened(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A nested config with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        flat |= flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def is_within(key: str, sections: Iterable[str]) -> bool:
    """Whether a dotted key is one of `sections`, or lies below one of them."""
    return f"{key}.".startswith(tuple(f"{section}." for section in sections))


def value_at(config: Mapping[str, Any], key: str) -> Any:
    """The value of a dotted key in a nested config, or None."""
    value: Any = config
    for name in key.split("."):
        value = value.get(name) if isinstance(value, Mapping) else None
    return value


def set_at(config: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in a nested config, if its section is there. None removes the key."""
    parent, _, name = key.rpartition(".")
    if isinstance(section := value_at(config, parent) if parent else config, dict):
        section[name] = value
        if value is None:
            del section[name]
