"""A blind spectral Wiener filter."""

import numpy as np
from pydantic import Field
from scipy.ndimage import gaussian_filter

from lsnet.denoisers.base import Classical
from lsnet.dsp.stft import istft, stft, window_length
from lsnet.utils.constants import Array

SLOPES = np.linspace(-0.5, 2, 51)
QUANTILE = 0.2


def noise_floor(spectrum: Array) -> Array:
    """The power law that best supports a mean spectrum from below.

    A breath seldom pauses, so the usual minimum over time would take it for noise. It does leave bands empty.
    """
    log_hz = np.log(np.arange(len(spectrum)).clip(0.4))
    flattened = np.log(spectrum + 1e-30) + SLOPES[:, None] * log_hz
    levels = np.quantile(flattened, QUANTILE, axis=1)
    misfit = flattened - levels[:, None]
    best = np.maximum(QUANTILE * misfit, (QUANTILE - 1) * misfit).sum(axis=1).argmin()
    return np.exp(levels[best] - SLOPES[best] * log_hz)


class Wiener(Classical):
    """A Wiener filter on the spectrogram, which estimates the noise from the signal itself."""

    window_s: float = Field(gt=0, le=1)
    smoothing_frames: float = Field(ge=0, le=1000)
    smoothing_bins: float = Field(ge=0, le=1000)
    """Deviations of the Gaussian that turns the periodogram into an estimate of local power."""
    oversubtraction: float = Field(gt=0)
    floor_db: float = Field(le=0)

    def process(self, signal: Array, sample_rate: int) -> Array:
        spectrum = stft(signal, window_length(self.window_s, sample_rate))
        power = np.abs(spectrum) ** 2
        local = gaussian_filter(power, (self.smoothing_frames, self.smoothing_bins))
        gain = 1 - self.oversubtraction * noise_floor(power.mean(axis=0)) / (local + 1e-30)
        return istft(spectrum * np.maximum(gain, 10 ** (self.floor_db / 20)), len(signal))
