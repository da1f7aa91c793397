"""The interface of a feature transform."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.core.settings import Settings, build_member, member_spec
from lsnet.core.targets import is_ours, qualified_name


class RowTransform(Settings):
    """Turns a signal into rows of the same length: one column of network input for each sample."""

    @abstractmethod
    def __call__(self, signal: Array) -> Array:
        """(samples,) to (rows, samples)."""

    @property
    @abstractmethod
    def size(self) -> int:
        """How many rows there are."""

    @property
    def linear_rows(self) -> int:
        """How many of the first rows are waveforms, which a network may weight and add."""
        return self.size

    @property
    def summing_rows(self) -> int:
        """How many of the first rows sum to the signal."""
        return self.size

    def spec(self) -> dict[str, Any]:
        """What a model file says of it."""
        return member_spec(self) if is_ours(self) else {"type": "own", "name": qualified_name(self)}


def build_transform(spec: Mapping[str, Any], own: Any = None) -> RowTransform:
    """The `Transform` of the module of this package that `spec["type"]` names, or the user's `own` function."""
    if spec.get("type") != "own":
        return build_member("lsnet.features", "Transform", spec, "features")
    if not callable(own):
        raise LsnetError(f"its features are your own, {spec.get('name')}; pass them as lsnet.load(..., features=...)")
    from lsnet.features.own import OwnTransform

    return own if isinstance(own, RowTransform) else OwnTransform(function=own)
