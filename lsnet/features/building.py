"""A transform from what a config or a model file says of it, or from a user's function."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lsnet.features.base import RowTransform
from lsnet.utils.config import build_member
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name


class FunctionTransform(RowTransform):
    """A transform that calls a user's `features(signal)`."""

    function: Callable[[Array], Any]

    def __call__(self, signal: Array) -> Array:
        rows = np.asarray(self.function(signal.copy()), float)
        if rows.ndim != 2 or rows.shape[1] != len(signal) or not np.isfinite(rows).all():
            raise LsnetError(
                f"features: {qualified_name(self.function)} must map (samples,) to finite (rows, samples), "
                f"but gave {rows.shape} for {signal.shape}"
            )
        return rows

    @functools.cached_property
    def size(self) -> int:
        return len(self(np.random.default_rng(0).uniform(-1, 1, RATE)))

    def spec(self) -> dict[str, Any]:
        return {"type": "own", "name": qualified_name(self.function)}


def as_transform(features: Any) -> RowTransform:
    """A user's features as a transform, whether they are one or a function."""
    return features if isinstance(features, RowTransform) else FunctionTransform(function=features)


def build_transform(spec: Mapping[str, Any], function: Any = None) -> RowTransform:
    """The `Transform` of the module of this package that `spec["type"]` names, or the user's `function`."""
    if spec.get("type") != "own":
        return build_member("lsnet.features", "Transform", spec, "features")
    if not callable(function):
        raise LsnetError(f"its features are your own, {spec.get('name')}; pass them as lsnet.load(..., features=...)")
    return as_transform(function)
