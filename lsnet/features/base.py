"""The interface of a feature transform."""

from abc import abstractmethod
from typing import Any

import numpy as np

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
        """How many rows of features there are."""

    @property
    def linear_rows(self) -> int:
        """How many of the first rows are waveforms, which a network may weight and add."""
        return self.size

    @property
    def signal_rows(self) -> slice:
        """The rows whose sum a skip connection adds. For lsnet's own transforms, that sum is the signal."""
        return slice(self.size)

    @property
    def all_rows(self) -> int:
        """How many rows it gives. After the `size` rows of features, there may be one for a skip connection."""
        return max(self.size, self.signal_rows.stop)

    @property
    def is_slow(self) -> bool:
        """Whether reading a signal's rows from the disk is faster than computing them."""
        return False

    def rows_of(self, signal: Array) -> Array:
        """A signal's rows as a network takes them, in single precision."""
        return self(signal).astype(np.float32, copy=False)

    def spec(self) -> dict[str, Any]:
        """What a model file says of it."""
        return member_spec(self) if is_builtin(self) else {"type": "own", "name": qualified_name(self)}
