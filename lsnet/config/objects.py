"""The Python objects that `lsnet.train` and `lsnet.evaluate` take in place of sections of the config."""

import os
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name

Objects = Mapping[str, Any]
"""By the names of their arguments. Those that were not given are absent."""
NO_OBJECTS: Objects = MappingProxyType({})


def default_name(method: Any) -> str:
    """The name in the results of a method that was given none."""
    if isinstance(method, Mapping):
        return str(method.get("name") or str(method.get("_target_")).rpartition(".")[2])
    if isinstance(method, str | os.PathLike):
        path = Path(method)
        return f"{path.parent.name}/{path.stem}" if path.suffix and path.parent.name else str(method)
    return qualified_name(method).rpartition(".")[2]


def by_name(methods: Any) -> dict[str, Any]:
    """Methods given as a mapping, as a list, or alone."""
    if isinstance(methods, Mapping) and "_target_" not in methods:
        return {str(name): method for name, method in methods.items()}
    listed = list(methods) if isinstance(methods, list | tuple) else [methods]
    named: dict[str, Any] = {}
    for method in listed:
        if named.setdefault(default_name(method), method) != method:
            raise LsnetError(f"two methods are called {default_name(method)}; give each a name of its own")
    return named


def noise_functions(objects: Objects) -> dict[str, Any]:
    """The argument `noise`, by the functions' names."""
    if not isinstance(given := objects.get("noise", []), dict):
        given = {default_name(function): function for function in (given if isinstance(given, list) else [given])}
    if not all(map(callable, given.values())):
        raise LsnetError("noise: should be function(length, rng), or a list or dict of them")
    return dict(given)


def given_objects(**arguments: Any) -> Objects:
    """Those arguments that are not None."""
    return {name: part for name, part in arguments.items() if part is not None}
