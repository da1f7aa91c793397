"""A user's function as a denoiser."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lsnet.denoisers.base import Denoiser, blended, check_strength
from lsnet.dsp.arrays import as_columns, as_samples, check_rate, like_input
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError


class FunctionDenoiser(Denoiser):
    """`function(audio, rate)` gets each channel whole and at its own level, as it would outside lsnet."""

    def __init__(self, function: Callable[[Array, int], Any], name: str) -> None:
        self._function, self._name = function, name

    @property
    def builtin(self) -> bool:
        return False

    def process(self, signal: Array, sample_rate: int) -> Array:
        returned = self._function(signal.copy(), sample_rate)
        try:
            result = as_samples(returned, whole=False)
        except LsnetError as error:
            raise LsnetError(f"{self._name}: the returned {error}") from None
        if result.shape not in (signal.shape, (*signal.shape, 1)):
            raise LsnetError(f"{self._name}: returned the shape {result.shape} for audio of shape {signal.shape}")
        return result.reshape(signal.shape)

    def __call__(self, audio: Any, sample_rate: int, *, strength: float = 1.0) -> Any:
        samples, rate = as_columns(as_samples(audio)), check_rate(sample_rate)
        result = np.stack([self.process(channel, rate) for channel in samples.T], axis=1)
        return like_input(blended(samples, result, check_strength(strength)), audio)
