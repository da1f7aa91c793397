"""Digests of a user's code, which tell whether two runs had the same network, loss, augmentations and noise."""

import functools
import inspect
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from lightning import LightningModule
from torch import Tensor, nn

from lsnet.config.objects import Objects, noise_functions
from lsnet.config.schema import Config
from lsnet.runs.record import CODE_DIGEST_MARK
from lsnet.utils.instantiate import definition_of, locate, qualified_name
from lsnet.utils.seeding import digest

FRAMEWORKS = ("torch", "lightning", "pydantic", "numpy", "lsnet", *sys.stdlib_module_names)
INSTALLED = (sysconfig.get_path("purelib"), sysconfig.get_path("platlib"))
TRAINED_WITH = ("model", "loss", "features", "noise", "optimizer", "scheduler")
"""The sections of the config whose code decides the weights."""
GIVEN_CODE = ("network", "module", "loss", "optimizer", "scheduler", "features", "classifier")
OF_CLASS = ("__module__", "__doc__", "__firstlineno__", "__slotnames__")
"""What Python notes in a class by itself."""


def _package(definition: Any) -> str:
    name = definition.__name__ if isinstance(definition, ModuleType) else definition.__module__
    return str(name).partition(".")[0]


def _plain(value: Any) -> str | None:
    """A number, a text or a container of such, as text. An empty container may be a cache, and does not count."""
    if value is None or isinstance(value, bool | int | float | str | np.number):
        return repr(value)
    if isinstance(value, list | tuple | set | frozenset | Mapping):
        texts = list(map(_plain, value.items() if isinstance(value, Mapping) else value))
        if texts and None not in texts:
            return str(sorted(map(str, texts)) if isinstance(value, set | frozenset) else texts)
    return None


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


class _Description:
    """A part's code, with all the user's code and constants that it refers to. Of libraries, only names count."""

    def __init__(self, part: Any) -> None:
        self._own_package, self._visited = _package(definition_of(part)), dict[int, Any]()
        self.items = list(self._of(part))

    def _is_users(self, definition: Any) -> bool:
        package = _package(definition)
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package not in FRAMEWORKS and (package == self._own_package or not file.startswith(INSTALLED))

    def _of(self, value: Any) -> Iterator[object]:
        if (text := _plain(value)) is not None:
            yield text
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            yield value.astype("c8")
        elif callable(value) and id(value) not in self._visited:
            self._visited[id(value)] = value  # kept, so that no other object gets its id
            yield from self._of_callable(value)

    def _of_callable(self, part: Any) -> Iterator[object]:
        if isinstance(part, functools.partial):
            yield from self._of_each({"": part.func, **dict(enumerate(part.args)), **part.keywords})
        elif inspect.ismethod(part):
            yield from self._of_each({"function": part.__func__, "object": part.__self__})
        elif isinstance(part, type):
            yield qualified_name(part)
            for owner in filter(self._is_users, part.__mro__):
                members = {name: getattr(one, "fget", one) for name, one in vars(owner).items() if name not in OF_CLASS}
                yield from self._of_each({name: getattr(one, "__func__", one) for name, one in members.items()})
        elif inspect.isfunction(function := inspect.unwrap(part)):
            yield qualified_name(function)
            yield from self._of_function(function) if self._is_users(function) else ()
        elif inspect.isroutine(part):
            yield part.__name__
        else:
            yield from self._of_object(part)

    def _of_each(self, values: Mapping[Any, Any]) -> Iterator[object]:
        for name, value in values.items():
            if items := list(self._of(value)):
                yield from (name, *items)

    def _of_function(self, function: Any) -> Iterator[object]:
        codes = list(_code_objects(function.__code__))
        names = dict.fromkeys(name for code in codes for name in code.co_names)
        for code in codes:
            yield from (code.co_code, code.co_names, [_plain(constant) for constant in code.co_consts])
        used = dict(enumerate(function.__defaults__ or ())) | (function.__kwdefaults__ or {})
        used |= {name: function.__globals__[name] for name in names if name in function.__globals__}
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # it has no value yet
                used[name] = cell.cell_contents
        for holder, value in list(used.items()):  # as in layers.Block, or in arguments.width
            if not callable(value) and (not isinstance(value, ModuleType) or self._is_users(value)):
                attributes = getattr(value, "__dict__", {})
                used |= {f"{holder}.{name}": attributes[name] for name in names if name in attributes}
        yield from self._of_each(used)

    def _of_object(self, part: Any) -> Iterator[object]:
        yield from self._of(type(part))
        state = getattr(part, "__dict__", {})
        if not isinstance(part, nn.Module):
            return (yield from self._of_each(state))
        # The weights do not count, so that two seeds have one network.
        own = {name: one for name, one in state.items() if name not in _of_any_module() and not isinstance(one, Tensor)}
        yield from self._of_each(own | dict(part.named_children()))
        for name, weight in part.named_parameters(recurse=False):
            yield name, () if nn.parameter.is_lazy(weight) else tuple(weight.shape), weight.requires_grad


@functools.cache
def _of_any_module() -> frozenset[str]:
    return frozenset(vars(LightningModule()))


def code_digest(part: Any) -> str:
    """Changes with the part's code and settings, in a notebook too, and with the user's code that it calls."""
    return CODE_DIGEST_MARK + digest(*_Description(part).items)


def _targets(section: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Each class and function that a section of the config names, by its dotted key."""
    if isinstance(section, Mapping) and section.get("_target_"):
        yield name, locate(section["_target_"], name)
    entries = section.items() if isinstance(section, Mapping) else enumerate(section) if type(section) is list else ()
    for key, entry in entries:
        yield from _targets(entry, f"{name}.{key}")


def _given_code(objects: Objects) -> dict[str, Any]:
    code = {name: objects[name] for name in GIVEN_CODE if name in objects}
    if isinstance(code.get("loss"), Mapping):
        for name, term in code.pop("loss").items():
            code[f"loss.terms.{name}"] = term[0] if isinstance(term, tuple | list) and term else term
    return code | {f"noise.{name}": function for name, function in noise_functions(objects).items()}


def code_digests(config: Config, objects: Objects) -> dict[str, str]:
    """A digest of each part that is the user's own, whether the config names it or it was given in Python."""
    named = (target for name in TRAINED_WITH for target in _targets(getattr(config, name), name))
    parts = {name.removeprefix("model."): part for name, part in named if name != "model"} | _given_code(objects)
    return {
        name: code_digest(part)
        for name, part in parts.items()
        if isinstance(part, nn.Module) or _package(definition_of(part)) not in FRAMEWORKS
    }
