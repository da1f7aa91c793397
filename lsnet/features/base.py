"""The interface of a feature transform."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from lsnet.core.constants import Array
from lsnet.core.settings import Settings, build_member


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


def build_transform(spec: Mapping[str, Any]) -> RowTransform:
    """The `Transform` of the module of this package that `spec["type"]` names."""
    return build_member("lsnet.features", "Transform", spec, "features")
