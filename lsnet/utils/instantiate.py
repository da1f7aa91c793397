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
from lsnet.utils.errors import FULL_ONLY, LsnetError, nearest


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


def built_argument(value: Any, section: str) -> Any:
    """`value`, with whatever has a `_target_` in it built."""
    if isinstance(value, Mapping) and "_target_" in value:
        return bound(value, section) if value.get("_partial_") else build(value, section)
    return [built_argument(item, section) for item in value] if isinstance(value, list) else value


def bound(spec: Mapping[str, Any], section: str) -> functools.partial[Any]:
    """The target with the other keys as its arguments, not yet called. Those with a `_target_` are built first."""
    target = locate(spec.get("_target_"), section)
    values = {
        key: built_argument(item, f"{section}.{key}")
        for key, item in spec.items()
        if key not in ("_target_", "_partial_")
    }
    positional = values.pop("_args_", ())
    try:
        parameters = inspect.signature(target).parameters
    except ValueError:  # a function of a compiled library
        return functools.partial(target, *positional, **values)
    if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
        for key in values.keys() - parameters.keys():
            raise LsnetError(f"{section}.{key}: {spec['_target_']} takes no such argument{nearest(key, parameters)}")
    return functools.partial(target, *positional, **values)


def build(spec: Mapping[str, Any], section: str, *, call: bool = False) -> Any:
    """An instance of the class that `spec` names, or its function with the arguments bound. `call` calls that too."""
    target = locate(spec.get("_target_"), section)
    if isinstance(target, type) and issubclass(target, BaseModel):
        return validated(target, {key: value for key, value in spec.items() if key != "_target_"}, section)
    made = bound(spec, section)
    if not (call or isinstance(target, type)):
        is_ready_object = not (inspect.isroutine(target) or made.args or made.keywords)  # as some libraries' losses are
        return target if is_ready_object else made
    try:
        return made()
    except (TypeError, ValueError) as error:
        raise LsnetError(f"{section}: {spec['_target_']} refuses its arguments: {error}") from None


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
