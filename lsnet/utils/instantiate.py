"""Code that a config names in `_target_`. Never for the contents of a model file."""

import functools
import importlib
import inspect
import os
import sys
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from lsnet.utils.config import validated
from lsnet.utils.errors import FULL_ONLY, LsnetError, first_line, nearest

HYDRA_KEYS = frozenset({"_target_", "_args_", "_partial_", "_convert_", "_recursive_"})


def locate(target: Any, section: str) -> Any:
    """The class or function of a dotted name. Modules in the working folder are found too."""
    if not str(target).startswith("lsnet."):
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())
        importlib.invalidate_caches()  # the module may have been written a moment ago
    where, parts = f"{section}._target_={target!r}", str(target).split(".")
    if len(parts) < 2 or not all(map(str.isidentifier, parts)):
        raise LsnetError(f"{where}: should be a module and a name in it, such as mine.Net")
    found: Any = None
    for count, part in enumerate(parts, 1):
        name = ".".join(parts[:count])
        try:
            found = getattr(found, part) if count > 1 and hasattr(found, part) else importlib.import_module(name)
        except ModuleNotFoundError as error:
            if parts[0] == "lsnet" and str(error.name).partition(".")[0] in FULL_ONLY:
                raise
            if error.name != name:
                raise LsnetError(f"{where}: {name} cannot be imported: {error}") from None
            if count == 1:
                raise LsnetError(f"{where}: there is no {part}.py in {os.getcwd()}, and no such package") from None
            raise LsnetError(
                f"{where}: {'.'.join(parts[: count - 1])} has no {part}{nearest(part, dir(found))}"
            ) from None
        except (ImportError, SyntaxError) as error:
            raise LsnetError(f"{where}: {name} cannot be imported: {error}") from None
    if not callable(found):
        raise LsnetError(f"{where}: not a class or a function")
    return found


def _check_argument_names(target: Any, spec: Mapping[str, Any], section: str) -> None:
    try:
        parameters = inspect.signature(target).parameters
    except ValueError:  # a function of a compiled library
        return
    if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
        for key in spec.keys() - parameters.keys() - HYDRA_KEYS:
            raise LsnetError(f"{section}.{key}: {spec['_target_']} takes no such argument{nearest(key, parameters)}")


def _needs_more(target: Any, spec: Mapping[str, Any]) -> bool:
    """Whether a function lacks an argument, so that it can only be passed on, as a loss or an activation is."""
    arguments = {key: value for key, value in spec.items() if key not in HYDRA_KEYS}
    try:
        inspect.signature(target).bind(*spec.get("_args_", ()), **arguments)
    except TypeError:
        return True
    except ValueError:  # a function of a compiled library, which tells nothing of its arguments
        return not spec.get("_args_")
    return False


def _checked(value: Any, section: str) -> Any:
    """A copy for Hydra, after a check of each `_target_` in it and of the names of its arguments."""
    if isinstance(value, list):
        return [_checked(item, section) for item in value]
    if not isinstance(value, Mapping):
        return value
    if "_target_" not in value:
        return {key: _checked(item, f"{section}.{key}") for key, item in value.items()}
    target = locate(value["_target_"], section)
    _check_argument_names(target, value, section)
    nested = value.get("_recursive_", True)
    spec = {key: _checked(item, f"{section}.{key}") if nested else item for key, item in value.items()}
    return {"_partial_": not isinstance(target, type) and _needs_more(target, value)} | spec


def built_argument(value: Any, section: str) -> Any:
    """`value`, with whatever has a `_target_` in it built by Hydra. `_convert_` is `all` by default."""
    if isinstance(value, list):
        return [built_argument(item, section) for item in value]
    if not isinstance(value, Mapping) or "_target_" not in value:
        return value
    import hydra  # only here, so that denoising a file does without it

    try:
        return hydra.utils.instantiate({"_convert_": "all"} | _checked(value, section))
    except hydra.errors.InstantiationException as error:
        cause = error.__cause__ or error
        if isinstance(cause, TypeError | ValueError | hydra.errors.InstantiationException):
            raise LsnetError(f"{section}: {value['_target_']} refuses its arguments: {cause}") from None
        raise cause from None
    except (TypeError, ValueError) as error:
        raise error if isinstance(error, LsnetError) else LsnetError(f"{section}: {first_line(error)}") from None


def bound(spec: Mapping[str, Any], section: str) -> functools.partial[Any]:
    """The target with the other keys as its arguments, not yet called."""
    return built_argument({**spec, "_partial_": True}, section)


def build(spec: Mapping[str, Any], section: str, *, call: bool = False) -> Any:
    """An instance of the class that `spec` names, or its function with the arguments bound. `call` calls that too."""
    target = locate(spec.get("_target_"), section)
    if isinstance(target, type) and issubclass(target, BaseModel):
        return validated(target, {key: value for key, value in spec.items() if key not in HYDRA_KEYS}, section)
    if call or isinstance(target, type):
        return built_argument({**spec, "_partial_": False}, section)
    is_ready_object = not inspect.isroutine(target) and spec.keys() <= HYDRA_KEYS - {"_args_"}  # as some losses are
    return target if is_ready_object else bound(spec, section)


def definition_of(part: Any) -> Any:
    """The class or function behind an object."""
    while isinstance(part, functools.partial):
        part = part.func
    return part if isinstance(part, type) or inspect.isroutine(part) else type(part)


def qualified_name(part: Any) -> str:
    """The module and the name of the class or function behind an object."""
    definition = definition_of(part)
    return f"{definition.__module__}.{getattr(definition, '__qualname__', definition.__name__)}"


def is_builtin(part: Any) -> bool:
    """Whether lsnet itself holds the code. A user's may change in ways that lsnet cannot see, so it is never cached."""
    return qualified_name(part).startswith("lsnet.")


def _bound_values(part: Any) -> dict[str, Any]:
    """What tells a function or an object from others with the same code."""
    if isinstance(part, functools.partial):
        return _bound_values(part.func) | {str(index): one for index, one in enumerate(part.args)} | part.keywords
    if inspect.isfunction(part):
        defaults = {name: one.default for name, one in inspect.signature(part).parameters.items()}
        outer = inspect.getclosurevars(part)
        return {
            name: value for name, value in {**defaults, **outer.globals, **outer.nonlocals}.items() if _is_plain(value)
        }
    if isinstance(part, type) or inspect.isroutine(part):
        return {}
    state = getattr(part, "__dict__", {})
    names = inspect.signature(type(part).__init__).parameters
    values = {name: state.get(name, state.get(f"_{name}")) for name in names}
    return {name: value for name, value in values.items() if _is_plain(value)}


def _is_plain(value: Any) -> bool:
    return isinstance(value, bool | int | float | str) or (isinstance(value, tuple) and all(map(_is_plain, value)))


def described(part: Any) -> str:
    """An object's name, with the numbers and strings that it was made with, as far as it keeps them."""
    if part is None or _is_plain(part):
        return repr(part)
    if isinstance(part, Mapping):
        return "{" + ", ".join(f"{key}: {described(value)}" for key, value in part.items()) + "}"
    if isinstance(part, list | tuple):
        return f"[{', '.join(map(described, part))}]"
    values = ", ".join(f"{name}={described(value)}" for name, value in _bound_values(part).items())
    return f"{qualified_name(part)}({values})"
