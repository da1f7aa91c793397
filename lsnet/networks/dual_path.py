"""A masking network whose weights are shared across frequency, so that it treats a wheeze alike at every pitch.

A strided convolution over frequency turns each frame into 16 bands. Blocks then alternate between time and frequency,
as in GTCRN (Rong et al., 2024). A transposed convolution gives a mask at each of two window lengths.
"""

import torch
from pydantic import Field
from torch import Tensor, nn

from lsnet.networks.background import LONG_WINDOW, SHORT_WINDOW
from lsnet.networks.base import WaveformNetworkConfig
from lsnet.networks.blocks import Block
from lsnet.networks.context import Context
from lsnet.networks.framing import ShortTimeFourier, bin_power, unmixed
from lsnet.networks.spectral import FLOOR, FLOOR_STRIDE, HOP, Dilation, LowBand, MaskingNetwork, noise_floor
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError

BANDS = 16
CELLS = LONG_WINDOW // 2 // BANDS
"""In one band of one frame: 8 bins of the long window, or 2 bins in each of 4 frames of the short window."""
SHORT_FRAMES = LONG_WINDOW // SHORT_WINDOW
FEATURES = 5
MASK_BIAS = 3.0
"""Both masks start near 0.95, so an untrained network almost passes its input."""


def _level(power: Tensor) -> Tensor:
    return 0.25 * torch.log(power + FLOOR)


def _long_in_bands(values: Tensor) -> Tensor:
    """(batch, frames, bins) to (batch, frames, BANDS, CELLS), without the bin at half the sample rate."""
    return values[:, :, :-1].reshape(values.shape[0], -1, BANDS, CELLS)


def _short_in_bands(values: Tensor) -> Tensor:
    """(batch, short frames, bins) to (batch, frames, BANDS, CELLS), without the bin at half the sample rate."""
    split = values[:, :, :-1].reshape(values.shape[0], -1, SHORT_FRAMES, BANDS, CELLS // SHORT_FRAMES)
    return split.transpose(2, 3).flatten(3)


def _short_in_bins(cells: Tensor) -> Tensor:
    """The inverse of `_short_in_bands`."""
    split = cells.reshape(cells.shape[0], -1, BANDS, SHORT_FRAMES, CELLS // SHORT_FRAMES)
    return split.transpose(2, 3).flatten(3).flatten(1, 2)


def _with_top_bin(mask: Tensor) -> Tensor:
    return torch.cat([mask, mask[:, :, -1:]], dim=2)


class DualPath(MaskingNetwork):
    """Residual blocks that alternate between time and frequency, and set a mask at each window length."""

    def __init__(self, network_config: "NetworkConfig") -> None:
        width, reach = network_config.width, round(network_config.context_s * RATE / HOP)
        super().__init__(HOP, HOP * FLOOR_STRIDE, reach, RATE)
        self.floor_context = Context(reach, FLOOR_STRIDE)
        self.long = ShortTimeFourier(LONG_WINDOW, HOP, LONG_WINDOW // 2 + 1)
        self.short = ShortTimeFourier(SHORT_WINDOW, HOP // SHORT_FRAMES, SHORT_WINDOW // 2 + 1)
        # A linear layer on a band's cells is a convolution over frequency whose stride is the band's width.
        self.encode = nn.Linear(FEATURES * CELLS, width)
        self.position = nn.Parameter(0.1 * torch.randn(BANDS * width))
        dilations = network_config.dilations
        self.across = nn.ModuleList(Block(width, 1 + index % 2, Context(None)) for index in range(len(dilations)))
        self.along = nn.ModuleList(Block(width, dilation, self.context) for dilation in dilations)
        self.norm = nn.LayerNorm(width)
        self.decode = nn.Linear(width, 4 * CELLS)
        self.low_band = LowBand(HOP, width, self.context)

    def _features(self, long_power: Tensor, short_power: Tensor, reference: Tensor) -> list[Tensor]:
        """Each is (batch, frames, BANDS, CELLS). The first two are the levels relative to their moving means."""
        floor = noise_floor(long_power, self.floor_context)[1]
        floor = floor[:, :, None].expand(-1, -1, FLOOR_STRIDE, -1).flatten(1, 2)
        long = _level(long_power / reference)
        short = _level(_short_in_bands(short_power) / reference[..., None])
        long_contrast = _long_in_bands(long - self.context.mean(long))
        short_contrast = short - self.context.mean(short.flatten(2)).reshape(short.shape)
        above_floor = _long_in_bands(long - _level(floor / reference))
        return [long_contrast, short_contrast, _long_in_bands(long) + 1, short + 1, above_floor]

    def _state(self, features: list[Tensor]) -> Tensor:
        """(batch, frames, BANDS, width)."""
        state = unmixed(self.encode(torch.cat(features, dim=3))) + self.position.reshape(BANDS, -1)
        batch, width = state.shape[0], state.shape[3]
        for across, along in zip(self.across, self.along, strict=True):
            by_frame = across(state.reshape(-1, BANDS, width)).reshape(batch, -1, BANDS, width)
            by_band = along(by_frame.transpose(1, 2).flatten(0, 1))
            state = by_band.reshape(batch, BANDS, -1, width).transpose(1, 2)
        return self.norm(state)

    def masked(self, low: Tensor, high: Tensor) -> Tensor:
        reference, spectrum = self._reference(high), self.long(high)
        features = self._features(bin_power(spectrum), bin_power(self.short(high)), reference)
        state = self._state(features)
        # Each cell's own level acts on its mask directly, as in a Wiener filter; the state says how much.
        long_offset, long_slope, short_offset, short_slope = unmixed(self.decode(state)).chunk(4, dim=3)
        long_mask = torch.sigmoid(MASK_BIAS + long_offset + 2 * long_slope * features[0])
        short_mask = torch.sigmoid(MASK_BIAS + short_offset + 2 * short_slope * features[1])
        high = self.long.apply_mask(spectrum, _with_top_bin(long_mask.flatten(2)))
        high = self.short.apply_mask(self.short(high), _with_top_bin(_short_in_bins(short_mask)))
        return high + self.low_band(state[:, :, 0], low, reference, 1.0)


class NetworkConfig(WaveformNetworkConfig):
    """The settings of this network, as a config and a model file hold them."""

    width: int = Field(ge=4, le=512)
    dilations: tuple[Dilation, ...] = Field(min_length=1, max_length=32)
    """The dilation of each block over time, in frames. Each such block follows a block over frequency."""
    context_s: float = Field(ge=1, le=10)
    """How far to each side a frame's means reach."""

    def build(self, rate: int = RATE) -> DualPath:
        if rate != RATE:
            raise LsnetError(f"sample_rate={rate}: the dual-path network works at {RATE} Hz alone")
        return DualPath(self)
