"""The frequency bands that lsnet's measures and filters share."""

from lsnet.utils.constants import RATE

RUMBLE_HZ = 60
"""Rumble is the sound under this frequency."""
LOWEST_PLAYED_HZ = 40
"""Pages leave out the sound under this frequency, which headphones hardly play."""
BREATH_BAND_HZ = (200, 1600)
"""The band in which the breath exceeds the heart sounds, and which every stethoscope passes."""


def bins_of(band_hz: tuple[float, float], window: int) -> slice:
    """The bins from the one nearest to each edge of a band, for a window at 4 kHz."""
    low, high = (round(hz * window / RATE) for hz in band_hz)
    return slice(low, high + 1)
