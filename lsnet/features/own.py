"""A user's function as a transform, and how a model file recognises that function without holding its code."""

import functools
import inspect
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pydantic import Field

from lsnet.features.base import RowTransform
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError, first_line
from lsnet.utils.instantiate import qualified_name

PROJECTIONS = 4
"""A model file keeps this many random projections of each row that the function gives for one fixed signal."""
SAME_ROWS = 1e-3
"""Projections that differ by less than this share of their row's size differ by rounding, as between two machines."""


def _is_shareable(value: Any) -> bool:
    """Whether an argument is plain JSON, and names no path."""
    try:
        return not any(mark in json.dumps(value, allow_nan=False, ensure_ascii=False) for mark in "/\\")
    except (TypeError, ValueError):
        return False


def _are_alike(first: Array, second: Array) -> bool:
    if first.shape != second.shape:
        return False
    size = np.abs(first).max(axis=1, keepdims=True) + 1e-6 * np.abs(first).max()
    return bool((np.abs(first - second) <= SAME_ROWS * size).all())


class FunctionTransform(RowTransform):
    """A transform that calls a user's `features(signal)`."""

    function: Callable[[Array], Any]
    arguments: dict[str, Any] = Field(default_factory=dict)
    """Those that the function, or its class, was given."""

    def __call__(self, signal: Array) -> Array:
        rows = np.asarray(self.function(signal.copy()), float)
        if rows.ndim != 2 or rows.shape[1] != len(signal) or not np.isfinite(rows).all():
            raise LsnetError(
                f"features: {qualified_name(self.function)} must map (samples,) to finite (rows, samples), "
                f"but gave {rows.shape} for {signal.shape}"
            )
        return rows

    def _project(self) -> Array:
        # The legacy generator, whose numbers NumPy promises never to change.
        signal, *directions = np.random.RandomState(0).uniform(-1, 1, (1 + PROJECTIONS, RATE))
        return self(signal) @ np.transpose(directions)

    @functools.cached_property
    def _projections(self) -> Array:
        return self._project()

    @functools.cached_property
    def probe(self) -> list[list[float]] | None:
        """What the function makes of one fixed signal. None if that changes from call to call."""
        return self._projections.tolist() if _are_alike(self._projections, self._project()) else None

    @property
    def size(self) -> int:
        return len(self._projections)

    @property
    def is_slow(self) -> bool:
        return True

    def spec(self) -> dict[str, Any]:
        arguments = {key: value for key, value in self.arguments.items() if _is_shareable(value)}
        return {"type": "own", "name": qualified_name(self.function), "arguments": arguments, "probe": self.probe}


def as_transform(features: Any, arguments: Mapping[str, Any] | None = None) -> RowTransform:
    """A user's features as a transform, whether they are one or a function."""
    if isinstance(features, RowTransform):
        return features
    if not callable(features):
        raise LsnetError(f"features={features!r}: should be function(signal), from (samples,) to (rows, samples)")
    return FunctionTransform(function=features, arguments=dict(arguments or getattr(features, "keywords", {})))


def as_trained(features: Any, spec: Mapping[str, Any]) -> RowTransform:
    """The user's features with the arguments of their training, if they give the rows that they gave then."""
    name, arguments = spec.get("name"), dict(spec.get("arguments", {}))
    if not callable(features):
        raise LsnetError(f"its features are your own, {name}; pass them as lsnet.load(..., features=...)")
    if isinstance(features, functools.partial):
        features = functools.partial(features, **(arguments := arguments | features.keywords))
    elif isinstance(features, type) or inspect.isfunction(features):
        taken = inspect.signature(features).parameters
        takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in taken.values())
        bound = functools.partial(features, **{key: arguments[key] for key in arguments if takes_any or key in taken})
        features = bound() if isinstance(features, type) else bound
    transform, other = as_transform(features, arguments), f"features={qualified_name(features)}"
    if spec.get("probe") and isinstance(transform, FunctionTransform):
        try:
            is_same = _are_alike(np.array(spec["probe"], float), transform._projections)
        except TypeError as error:
            raise LsnetError(f"{other}: {first_line(error)}") from None
    else:  # the function was random, or the file is of version 0.4
        is_same = qualified_name(features).rpartition(".")[2] in (str(name).rpartition(".")[2], "<lambda>")
    if not is_same:
        given = ", ".join(f"{key}={value!r}" for key, value in spec.get("arguments", {}).items())
        raise LsnetError(f"{other}: these are not the features that it was trained with, which were {name}({given})")
    return transform
