"""A user's function as a noise source, and the noise that paired recordings bring with them."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.data.noise.base import Additive, Corruption
from lsnet.data.recordings import Side


class OwnNoise(Additive):
    """`function(length, rng)`. If it has an argument `side`, that is train, val or test."""

    function: Callable[..., Any]
    label: str

    @property
    def name(self) -> str:
        return self.label

    def sample(self, length: int, rng: np.random.Generator, side: Side) -> Array:
        extra = {"side": side} if "side" in inspect.signature(self.function).parameters else {}
        noise = np.asarray(self.function(length, rng, **extra), float)
        if noise.shape != (length,) or not np.isfinite(noise).all() or not noise.any():
            raise LsnetError(f"noise: {self.label} must give {length} finite samples, not all 0; it gave {noise.shape}")
        return noise


class Paired(Corruption):
    """Adds nothing: each clean recording comes with a noisy one."""

    @property
    def name(self) -> str:
        return "paired"

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, side: Side) -> Array:
        raise LsnetError("noise=paired: the data has no noisy recordings; use data=paired, or a table with `clean`")
