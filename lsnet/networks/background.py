"""The part of a network that attenuates a recording's stationary background.

It compares each cell of the spectrogram with the noise floor, which is the level of its bin in the nearby pauses. A
cell is attenuated only if it resembles none of these: a wheeze (narrow and lasting), a breath (wide and lasting)
and a crackle (wide and brief). The rest of the network moves the three thresholds, and sets the depth.
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from lsnet.dsp.stft import hann
from lsnet.networks.framing import add_constants, full_precision, unmixed

BAND_BINS = 8
RUMBLE_BINS = 4
"""Nothing is attenuated under 60 Hz."""
DEEPEST = 0.88
"""The share of the amplitude that may go: 18 dB."""
PEAK_BINS = 7
PEAK = 0.7
"""The floor follows no narrower peak for more than 3 dB, here as a natural logarithm, since it may be a wheeze."""
THRESHOLDS = (1.25, 0.8, 1.3)
SLOPES = (4.0, 4.0, 4.0)
"""At the start of training, for a wheeze, a breath and a crackle, in natural logarithms of the power over the floor."""

LONG_WINDOW, SHORT_WINDOW = 256, 64
COARSE_BINS = slice(3, 13)
"""The short window's bins from 190 to 750 Hz."""
COARSE_THRESHOLD, COARSE_SLOPE = 2.5, 5.0


def _triangles(bins: int) -> np.ndarray:
    """(bands, bins): overlapping bands whose weights sum to 1 in each bin."""
    centres = np.arange(RUMBLE_BINS, bins, BAND_BINS)
    return np.array([np.interp(np.arange(bins), centres, row) for row in np.eye(len(centres))])


def without_peaks(floor: Tensor) -> Tensor:
    """A log spectrum, (batch, frames, bins), with its narrow peaks cut down."""
    # Where the rumble has been split off, the bottom of a falling spectrum would pass for a peak.
    rising = torch.cat([floor[:, :, : RUMBLE_BINS + 1] + 50, floor[:, :, RUMBLE_BINS + 1 :]], dim=2)
    lowest_nearby = -functional.max_pool1d(-rising, PEAK_BINS, 1, PEAK_BINS // 2)
    return torch.minimum(floor, functional.max_pool1d(lowest_nearby, PEAK_BINS, 1, PEAK_BINS // 2) + PEAK)


class CoarseCrackles(nn.Module):
    """Detects faint, low crackles with the short window, in which they exceed the noise floor by 6 dB more."""

    leakage: Tensor
    to_bands: Tensor

    def __init__(self, width: int, bins: int) -> None:
        super().__init__()
        centres = np.arange(COARSE_BINS.start, COARSE_BINS.stop) * LONG_WINDOW // SHORT_WINDOW
        response = np.abs(np.fft.fft(hann(SHORT_WINDOW), LONG_WINDOW)) ** 2
        leakage = np.zeros((bins, len(centres)))
        for column, centre in enumerate(centres):
            leakage[: LONG_WINDOW // 2, column] = np.roll(response / response.sum(), centre)[: LONG_WINDOW // 2]
        bands = np.arange(RUMBLE_BINS, bins, BAND_BINS)
        to_bands = np.array([np.interp(bands, centres, row, right=0) for row in np.eye(len(centres))])
        add_constants(self, leakage=leakage, to_bands=to_bands)
        self.shift = nn.Linear(width, len(centres))
        for parameter in self.shift.parameters():
            nn.init.zeros_(parameter)

    def forward(self, state: Tensor, short_power: Tensor, floor: Tensor) -> Tensor:
        """For each frame of `state` and each band, from 0 to 1, whether the long window holds a crackle there."""
        shift = unmixed(self.shift(state))
        with full_precision(short_power):
            rows = short_power[:, :, COARSE_BINS].reshape(floor.shape[0], floor.shape[1], -1, self.leakage.shape[1])
            over_floor = (rows / (floor @ self.leakage)[:, :, None]).flatten(1, 2)
            per_frame = LONG_WINDOW // SHORT_WINDOW
            nearby = functional.max_pool2d(over_floor[:, None], (3 * per_frame, 3), (per_frame, 1), (per_frame, 1))
            height = torch.log(nearby.flatten(1, 2) + 1e-3)
            return torch.sigmoid(shift + COARSE_SLOPE * (height - COARSE_THRESHOLD)) @ self.to_bands


class BackgroundGain(nn.Module):
    """A gain on the spectrogram that attenuates the cells near the noise floor."""

    to_bands: Tensor
    to_bins: Tensor

    def __init__(self, width: int, bins: int) -> None:
        super().__init__()
        triangles = _triangles(bins) * (np.arange(bins) >= RUMBLE_BINS)
        add_constants(self, to_bands=(triangles / triangles.sum(axis=1, keepdims=True)).T, to_bins=triangles)
        self.lasting = nn.Linear(width, 2 * len(triangles))
        self.brief = nn.Linear(width, 2 * len(triangles))
        for parameter in (*self.lasting.parameters(), *self.brief.parameters()):
            nn.init.zeros_(parameter)
        self.thresholds = nn.Parameter(torch.tensor(THRESHOLDS))
        self.slopes = nn.Parameter(torch.tensor(SLOPES).log())

    def _unlike(self, kind: int, over_floor: Tensor, shift: Tensor) -> Tensor:
        slope = self.slopes[kind].exp()
        return torch.sigmoid(shift + slope * (self.thresholds[kind] - torch.log(over_floor + 1e-3)))

    def forward(
        self,
        state: Tensor,
        power: Tensor,
        slow_state: Tensor,
        lasting: Tensor,
        floor: Tensor,
        crackles: Tensor | None = None,
    ) -> Tensor:
        """The gain of each cell of `power`, which is (batch, frames, bins).

        `lasting` is the power averaged over time. It, `floor` and `slow_state` may have one row for several frames.
        `crackles` is the output of `CoarseCrackles`.
        """
        tone_shift, breath_shift = unmixed(self.lasting(slow_state)).chunk(2, dim=2)
        burst_shift, depth = unmixed(self.brief(state)).chunk(2, dim=2)
        with full_precision(power):
            over_floor = (lasting / floor).clamp(max=1e9)
            no_tone = self._unlike(0, over_floor, tone_shift @ self.to_bins)
            no_breath = self._unlike(1, over_floor @ self.to_bands, breath_shift)

            rows = (power.shape[0], floor.shape[1], -1, self.to_bins.shape[0])
            in_bands = (power @ self.to_bands).reshape(rows) / (floor @ self.to_bands)[:, :, None]
            no_burst = self._unlike(2, in_bands, burst_shift.reshape(rows))
            if crackles is not None:
                no_burst = no_burst * (1 - crackles).reshape(rows)
            removed = DEEPEST * torch.sigmoid(1 + depth).reshape(rows) * no_burst * no_breath[:, :, None]
            return (1 - (removed @ self.to_bins) * no_tone[:, :, None]).flatten(1, 2)
