"""Rumble: the sound under the breath's band, from muscles, hands and the building."""

from typing import ClassVar

from lsnet.denoisers.base import Classical
from lsnet.dsp.bands import RUMBLE_HZ
from lsnet.dsp.filters import band_limit
from lsnet.utils.constants import Array

ORDER = 4
"""Run forward and back, the filter takes 6 dB at 60 Hz, 48 dB at 30 Hz, and under 0.2 dB at 100 Hz."""
SETTLING_S = 0.1


class RumbleFilter(Classical):
    """A high-pass filter without delay."""

    chunk_s: ClassVar[float] = 4
    overlap_s: ClassVar[float] = 0.8

    def process(self, signal: Array, sample_rate: int) -> Array:
        return band_limit(signal, sample_rate, RUMBLE_HZ, order=ORDER, padding=round(SETTLING_S * sample_rate))
