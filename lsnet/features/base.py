"""The interface of a feature transform."""

from abc import abstractmethod
from typing import Any

from lsnet.utils.config import Settings, member_spec
from lsnet.utils.constants import Array
from lsnet.utils.instantiate import is_builtin, qualified_name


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
        return member_spec(self) if is_builtin(self) else {"type": "own", "name": qualified_name(self)}
