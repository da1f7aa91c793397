"""Two classical ways to take heart sounds out of a lung recording."""

import warnings

import numpy as np
from pydantic import Field

from lsnet.denoisers.base import Classical
from lsnet.dsp.filters import band_limit
from lsnet.dsp.stft import istft, stft
from lsnet.utils.constants import Array
from lsnet.utils.errors import needing_all_of_lsnet

WINDOW_S = 0.064
TOP_HZ = 1000
"""The heart has nothing above this, so it is not factorised."""


class Highpass(Classical):
    corner_hz: float = Field(gt=0)
    order: int = Field(ge=1, le=16)

    def process(self, signal: Array, sample_rate: int) -> Array:
        return band_limit(signal, sample_rate, self.corner_hz, order=self.order)


class Nmf(Classical):
    """Non-negative factorisation of the magnitude spectrogram. A component is the heart's if its power lies low."""

    components: int = Field(ge=2, le=64)
    heart_below_hz: float = Field(gt=0)
    iterations: int = Field(ge=1)

    @needing_all_of_lsnet()
    def process(self, signal: Array, sample_rate: int) -> Array:
        from sklearn.decomposition import non_negative_factorization
        from sklearn.exceptions import ConvergenceWarning

        window = 4 * max(4, round(WINDOW_S * sample_rate / 4))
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
        ours, theirs = ((activations[:, own] @ shapes[own]) ** 2 for own in (~heart, heart))
        spectrum[:, hz <= TOP_HZ] *= (ours + 1e-30) / (ours + theirs + 1e-30)
        return istft(spectrum, len(signal))
