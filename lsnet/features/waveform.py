"""No decomposition: the control for the others."""

from lsnet.features.base import RowTransform
from lsnet.utils.constants import Array


class Transform(RowTransform):
    """The signal itself, as one row."""

    @property
    def size(self) -> int:
        return 1

    def __call__(self, signal: Array) -> Array:
        return signal[None]
