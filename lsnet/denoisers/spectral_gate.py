"""Spectral gating, by the package noisereduce."""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from lsnet.denoisers.base import Classical
from lsnet.dsp.stft import window_length
from lsnet.utils.constants import Array

NOISE_FRAME_S = 0.016
"""Longer frames bring more of the breath into the noise clip, and gain less on validation subjects."""


def quietest_part(signal: Array, rate: int, share: float) -> Array:
    """The quietest `share` of a signal's frames, joined by cross-fades."""
    hop = max(1, round(NOISE_FRAME_S * rate / 2))
    if len(signal) < 4 * hop:
        return signal
    frames = sliding_window_view(signal, 2 * hop)[::hop]
    quietest = np.argsort(frames.std(axis=1))[: max(1, round(share * len(frames)))]
    chosen = set(quietest.tolist())
    clip = np.zeros((len(chosen) + 1) * hop)
    for place, index in enumerate(sorted(chosen)):
        # Frames that followed each other add in amplitude, and others in power.
        rises = 2 if index - 1 in chosen else 1
        falls = 2 if index + 1 in chosen else 1
        fade = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** np.repeat([rises, falls], hop)
        clip[place * hop : (place + 2) * hop] += fade * frames[index]
    return clip[hop // 2 : -(hop // 2) or None]


class SpectralGate(Classical):
    """noisereduce's spectral gating."""

    stationary: bool
    prop_decrease: float = Field(ge=0, le=1)
    window_s: float = Field(gt=0, le=1)
    threshold: float
    """`n_std_thresh_stationary` or `thresh_n_mult_nonstationary`, whichever applies."""
    noise_share: float | None = Field(None, gt=0, le=1)
    """The quietest share of the time, which the stationary gate gets as its noise clip. With None it takes all."""

    def process(self, signal: Array, sample_rate: int) -> Array:
        import noisereduce

        window = window_length(self.window_s, sample_rate)
        padded = np.pad(signal - signal.mean(), 2 * window, mode="reflect")
        noise = None
        if self.stationary and self.noise_share:
            noise = quietest_part(signal - signal.mean(), sample_rate, self.noise_share)
            noise = np.pad(noise, (0, max(0, 2 * window - len(noise))), mode="reflect")
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            gated = noisereduce.reduce_noise(
                padded,
                sample_rate,
                stationary=self.stationary,
                y_noise=noise,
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
