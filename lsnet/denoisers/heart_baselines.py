"""Two classical ways to take heart sounds out of a lung recording."""

import warnings

import numpy as np
from pydantic import Field

from lsnet.denoisers.base import Classical
from lsnet.dsp.filters import band_limit
from lsnet.dsp.stft import istft, stft, window_length
from lsnet.utils.constants import Array
from lsnet.utils.errors import requires_full_install

WINDOW_S = 0.064
TOP_HZ = 1000
"""The heart has nothing above this, so it is not factorised."""


class Highpass(Classical):
    """A Butterworth high-pass filter without delay."""

    corner_hz: float = Field(gt=0)
    order: int = Field(ge=1, le=16)

    def process(self, signal: Array, sample_rate: int) -> Array:
        return band_limit(signal, sample_rate, self.corner_hz, order=self.order)


class Nmf(Classical):
    """Non-negative factorisation of the magnitude spectrogram. A component is the heart's if its power lies low."""

    components: int = Field(ge=2, le=64)
    heart_below_hz: float = Field(gt=0)
    iterations: int = Field(ge=1)

    @requires_full_install()
    def process(self, signal: Array, sample_rate: int) -> Array:
        from sklearn.decomposition import non_negative_factorization
        from sklearn.exceptions import ConvergenceWarning

        window = window_length(WINDOW_S, sample_rate)
        spectrum, hz = stft(signal, window), np.fft.rfftfreq(window, 1 / sample_rate)
        magnitude = np.abs(spectrum[:, hz <= TOP_HZ])
        warnings.filterwarnings("ignore", category=ConvergenceWarning)  # a fixed count bounds the time
        activations, shapes, _ = non_negative_factorization(
            magnitude / magnitude.mean(),
            n_components=min(self.components, *magnitude.shape),
            init="nndsvda",
            solver="mu",
            beta_loss="kullback-leibler",
            max_iter=self.iterations,
            tol=0,
            random_state=0,
        )
        heart = shapes**2 @ hz[hz <= TOP_HZ] < self.heart_below_hz * np.sum(shapes**2, axis=1)
        lung_power = (activations[:, ~heart] @ shapes[~heart]) ** 2
        heart_power = (activations[:, heart] @ shapes[heart]) ** 2
        spectrum[:, hz <= TOP_HZ] *= (lung_power + 1e-30) / (lung_power + heart_power + 1e-30)
        return istft(spectrum, len(signal))
