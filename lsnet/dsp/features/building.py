"""A transform from what a config or a model file says of it."""

from collections.abc import Mapping
from typing import Any

from lsnet.dsp.features.base import RowTransform
from lsnet.dsp.features.function import FunctionTransform
from lsnet.utils.config import build_member
from lsnet.utils.errors import LsnetError


def as_transform(features: Any) -> RowTransform:
    """A user's features as a transform, whether they are one or a function."""
    return features if isinstance(features, RowTransform) else FunctionTransform(function=features)


def build_transform(spec: Mapping[str, Any], function: Any = None) -> RowTransform:
    """The `Transform` of the module of this package that `spec["type"]` names, or the user's `function`."""
    if spec.get("type") != "own":
        return build_member("lsnet.dsp.features", "Transform", spec, "features")
    if not callable(function):
        raise LsnetError(f"its features are your own, {spec.get('name')}; pass them as lsnet.load(..., features=...)")
    return as_transform(function)
