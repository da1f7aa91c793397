"""The frequency filter of Molaie et al."""

from typing import Self

from pydantic import Field, model_validator

from lsnet.denoisers.base import Classical
from lsnet.dsp.filters import band_limit
from lsnet.utils.constants import Array


class Bandpass(Classical):
    """A Butterworth filter without delay. An edge at zero, or at half the rate or above, is left out."""

    low_hz: float = Field(ge=0)
    high_hz: float = Field(gt=0)
    order: int = Field(ge=1, le=12)

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.low_hz >= self.high_hz:
            raise ValueError(f"low_hz={self.low_hz:g} must be below high_hz={self.high_hz:g}")
        return self

    def process(self, signal: Array, sample_rate: int) -> Array:
        return band_limit(signal, sample_rate, self.low_hz, self.high_hz, self.order)
