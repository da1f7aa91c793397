"""A user's function as a feature transform."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from lsnet.dsp.features.base import RowTransform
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
