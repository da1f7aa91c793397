"""Spectral gating, by the package noisereduce."""

import warnings

import numpy as np
from pydantic import Field

from lsnet.denoisers.base import Classical
from lsnet.dsp.stft import window_length
from lsnet.utils.constants import Array


class SpectralGate(Classical):
    """noisereduce's spectral gating."""

    stationary: bool
    prop_decrease: float = Field(ge=0, le=1)
    window_s: float = Field(gt=0, le=1)
    threshold: float
    """`n_std_thresh_stationary` or `thresh_n_mult_nonstationary`, whichever applies."""

    def process(self, signal: Array, sample_rate: int) -> Array:
        import noisereduce

        window = window_length(self.window_s, sample_rate)
        padded = np.pad(signal - signal.mean(), 2 * window, mode="reflect")
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            gated = noisereduce.reduce_noise(
                padded,
                sample_rate,
                stationary=self.stationary,
                prop_decrease=self.prop_decrease,
                n_std_thresh_stationary=self.threshold,
                thresh_n_mult_nonstationary=self.threshold,
                n_fft=window,
                freq_mask_smooth_hz=2.01 * sample_rate / window,  # its defaults need a far higher rate
                time_mask_smooth_ms=500 * window / sample_rate,
                padding=0,  # its 30000 zeros would count as the quietest noise
                chunk_size=len(padded),
            )
        return np.nan_to_num(gated[2 * window : -2 * window]) + signal.mean()
