"""A small temporal convolutional network (TCN) on the rows of a decomposition."""

from typing import Annotated

import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from lsnet.features.base import RowTransform
from lsnet.networks.base import TemporalNetworkConfig

OVERLAP = 4
"""How many frames hold each sample."""
QUIETEST = 1e-5
"""The floor of the power, as a share of the signal's."""


def fourier_filters(taps: int) -> Tensor:
    """(taps, 1, taps): windowed cosines and then sines. Analysis and synthesis with them give the signal back."""
    times = torch.arange(taps) + 0.5
    phases = 2 * torch.pi * (torch.arange(taps // 2)[:, None] + 0.5) * times / taps
    window = torch.sin(torch.pi * times / taps) * (4 / (OVERLAP * taps)) ** 0.5
    return (torch.cat([phases.cos(), phases.sin()]) * window)[:, None]


class Block(nn.Module):
    """A residual block that mixes three frames, `dilation` apart."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.over_time = nn.Conv1d(width, width, 3, padding=dilation, dilation=dilation)
        self.mix = nn.Conv1d(width, width, 1)

    def forward(self, state: Tensor) -> Tensor:
        return state + self.mix(functional.silu(self.over_time(state)))


class TCN(nn.Module):
    """Estimates the noise by masking a learned filter bank of the rows, and subtracts it from the signal.

    The filters begin as a short-time Fourier transform of the rows' sum, and each row's then change on their own.
    Dilated blocks compute the mask from the log power of each pair of filters, and from its mean over the clip.
    """

    def __init__(self, rows: int, signal_rows: slice, taps: int, width: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self._rows, self._signal_rows, self._taps, self._hop = rows, signal_rows, taps, taps // OVERLAP
        self.encoder = nn.Parameter(torch.zeros(taps, rows, taps))
        self.decoder = nn.Parameter(torch.zeros(taps, 1, taps))
        self.embed = nn.Conv1d(taps, width, 1)
        self.blocks = nn.Sequential(*(Block(width, dilation) for dilation in dilations))
        self.mask = nn.Conv1d(width, taps // 2, 1)

    def forward(self, rows: Tensor) -> Tensor:
        """(batch, rows, samples) to (batch, samples)."""
        signal = rows[:, self._signal_rows].sum(dim=1)
        level = (signal.square().mean(dim=1) + 1e-12).sqrt()[:, None, None]
        # The weights are departures from the Fourier filters, scaled so that one learning rate suits all layers.
        start, step = fourier_filters(self._taps).to(rows), 1 / self._taps
        encoded = functional.conv1d(
            rows[:, : self._rows] / level, start + step * self.encoder, stride=self._hop, padding=self._taps
        )
        cosines, sines = encoded.chunk(2, dim=1)
        power = functional.avg_pool1d(cosines.square() + sines.square(), 3, stride=1, padding=1)
        log_power = torch.log(power + QUIETEST) / 2 + 1.5
        mean = log_power.mean(dim=2, keepdim=True)
        state = self.embed(torch.cat([log_power - mean, mean.expand_as(log_power)], dim=1))
        mask = torch.sigmoid(self.mask(self.blocks(state)))
        masked = torch.cat([cosines * mask, sines * mask], dim=1)
        noise = functional.conv_transpose1d(masked, start + step * self.decoder, stride=self._hop) * level
        return signal - noise[:, 0, self._taps : self._taps + signal.shape[1]]


class NetworkConfig(TemporalNetworkConfig):
    """The settings of this network, as a config and a model file hold them."""

    taps: int = Field(ge=8, le=1024, multiple_of=OVERLAP)
    width: int = Field(ge=1, le=1024)
    dilations: tuple[Annotated[int, Field(ge=1, le=1024)], ...] = Field(max_length=32)

    def build(self, transform: RowTransform) -> TCN:
        return TCN(transform.size, transform.signal_rows, self.taps, self.width, self.dilations)
