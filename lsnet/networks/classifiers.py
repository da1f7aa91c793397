"""Two small networks that judge a sound, and do not change it."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from lsnet.networks.blocks import Block
from lsnet.networks.context import Context
from lsnet.networks.framing import ShortTimeFourier, bin_power
from lsnet.utils.constants import QUALITY_HEADS, QUALITY_HOP

BAND = slice(5, 101)
"""Bins of 15.6 Hz, from above rumble to under the edge that resampling leaves."""
SHORT_BAND = slice(2, 26)
FLOOR = 1e-6


def _log_power(stft: ShortTimeFourier, audio: Tensor, band: slice) -> Tensor:
    power = bin_power(stft(audio))[:, :, band]
    return 0.25 * torch.log(power / (power.mean(dim=(1, 2), keepdim=True) + 1e-30) + FLOOR)


class QualityNetwork(nn.Module):
    """(batch, whole hops) at 4 kHz to (batch, frames, `QUALITY_HEADS`) of logits. The level plays no part."""

    SHORT_BANDS = 4

    def __init__(self, width: int, dilations: tuple[int, ...], dropout: float) -> None:
        super().__init__()
        self.long, self.short = ShortTimeFourier(256, QUALITY_HOP, BAND.stop), ShortTimeFourier(64, 32, SHORT_BAND.stop)
        self.context, bins = Context(None), BAND.stop - BAND.start
        self.changes = nn.Linear(bins + self.SHORT_BANDS * QUALITY_HOP // 32, width)
        self.steady = nn.Linear(bins // 8, width)
        self.dropout = nn.Dropout(dropout)
        self.blocks = nn.ModuleList(Block(width, dilation, self.context) for dilation in dilations)
        self.out = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, len(QUALITY_HEADS)))

    def forward(self, audio: Tensor) -> Tensor:
        # The difference removes an offset and most rumble, whose leakage would hide the breath.
        audio = functional.pad(audio[:, 1:] - audio[:, :-1], (1, 0))
        levels, short = _log_power(self.long, audio, BAND), _log_power(self.short, audio, SHORT_BAND)
        steady = levels.mean(dim=1, keepdim=True)
        short = (short - short.mean(dim=1, keepdim=True)).reshape(audio.shape[0], levels.shape[1], -1, 6).mean(dim=3)
        shape = functional.avg_pool1d(steady - steady.mean(dim=2, keepdim=True), 8)
        state = self.changes(torch.cat([2 * (levels - steady), 4 * short], dim=2)) + self.steady(shape)
        for block in self.blocks:
            state = block(self.dropout(state))
        return self.out(state)


class EventClassifier(nn.Module):
    """(batch, whole hops) at 4 kHz, zero outside the event, to a logit for each class."""

    HOP = 64

    def __init__(
        self, width: int = 48, dilations: tuple[int, ...] = (1, 2, 4), dropout: float = 0.1, classes: int = 3
    ) -> None:
        super().__init__()
        self.long, self.short = ShortTimeFourier(256, self.HOP, BAND.stop), ShortTimeFourier(64, 16, SHORT_BAND.stop)
        self.encode = nn.Linear(BAND.stop - BAND.start + 4 * (SHORT_BAND.stop - SHORT_BAND.start), width)
        self.blocks = nn.Sequential(
            nn.Dropout(dropout), *(Block(width, dilation, Context(None)) for dilation in dilations)
        )
        self.norm, self.out = nn.LayerNorm(width), nn.Sequential(nn.Dropout(dropout), nn.Linear(2 * width, classes))

    def forward(self, audio: Tensor) -> Tensor:
        heard = (audio.reshape(len(audio), -1, self.HOP).abs().amax(dim=2, keepdim=True) > 0).float()
        long, short = _log_power(self.long, audio, BAND), _log_power(self.short, audio, SHORT_BAND)
        levels = torch.cat([long, short.reshape(len(audio), long.shape[1], -1)], dim=2) + 1
        state, count = self.norm(self.blocks(self.encode(levels) * heard)), heard.sum(dim=1).clamp(min=1)
        return self.out(torch.cat([(state * heard).sum(dim=1) / count, (state - 99 * (1 - heard)).amax(dim=1)], dim=1))
