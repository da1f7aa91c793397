"""A user's function as a noise source, and the noise that paired recordings bring with them."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from lsnet.data.noise.base import Additive, Corruption
from lsnet.data.recordings import Split
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError


class FunctionNoise(Additive):
    """`function(length, rng)`. It may have the arguments `side`, which is train, val or test, and `sample_rate`."""

    function: Callable[..., Any]
    label: str

    @property
    def name(self) -> str:
        return self.label

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        offered, taken = {"side": split, "sample_rate": self.sample_rate}, inspect.signature(self.function).parameters
        extra = {name: value for name, value in offered.items() if name in taken}
        noise = np.asarray(self.function(length, rng, **extra), float)
        if noise.shape != (length,) or not np.isfinite(noise).all() or not np.ptp(noise):
            raise LsnetError(f"noise: {self.label} must give {length} finite samples that vary; it gave {noise.shape}")
        return noise if self.unprepared else noise - noise.mean()


class Paired(Corruption):
    """Adds nothing: each clean recording comes with a noisy one."""

    @property
    def name(self) -> str:
        return "paired"

    def corrupt(self, clean: Array, snr_db: float, rng: np.random.Generator, split: Split) -> Array:
        raise LsnetError("noise=paired: the data has no noisy recordings; use data=paired, or a table with `clean`")
