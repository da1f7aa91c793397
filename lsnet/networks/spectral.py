"""A time-frequency masking network for lung sounds.

Rumble under 40 Hz is split off first, so it cannot sway what happens to the breath. The rest is masked
twice: with long windows, which resolve wheezes and hum, and with short ones, which resolve crackles and clicks.
"""

from abc import abstractmethod
from typing import Annotated, Literal

import torch
from pydantic import Field, model_validator
from torch import Tensor, nn
from torch.nn import functional

from lsnet.networks.background import LONG_WINDOW, SHORT_WINDOW, BackgroundGain, CoarseCrackles, without_peaks
from lsnet.networks.base import WaveformNetworkConfig
from lsnet.networks.blocks import Block, through
from lsnet.networks.context import Context
from lsnet.networks.framing import LowestBins, RumbleFilter, ShortTimeFourier, bin_power, unmixed
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError

HOP = 64
"""At 4 kHz, like the windows. At a higher rate, both last as long."""
LOW_BINS = 8
FLOOR = 1e-5
"""Power under this share of the mean is not seen."""
RUMBLE_RULES_DB = 7.0
RUMBLE_PASSES_DB = 10.0
"""A low band this much stronger than the rest is rumble, not the low end of a broadband noise."""
TYPICAL_TO_MEAN = 1.5
"""The mean power of a noisy breath over its geometric mean, about."""
RUMBLE_COMPONENTS = 8
GATE_OPEN = 3.0
FLOOR_STRIDE = 4
"""The noise floor is followed in rows of this many frames."""
FLOOR_EXPONENT = 4
"""The floor is a power mean with minus this exponent: nearly the minimum, but steadier."""


def _power(audio: Tensor) -> Tensor:
    return audio.square().mean(dim=1, keepdim=True).clamp(min=1e-24)


def _frame_power(audio: Tensor, hop: int) -> Tensor:
    return audio.reshape(audio.shape[0], -1, hop).square().mean(dim=2, keepdim=True)


def _extended(audio: Tensor, reach: int, step: int, point: Tensor | None = None) -> Tensor:
    """Mirrored by `reach` at each end, and on to whole steps. `point` blends toward reflection in the end samples."""
    before, after = audio[:, 1 : reach + 1].flip(1), audio[:, -reach - step - 1 : -1].flip(1)
    if point is not None:
        before, after = before + 2 * point * (audio[:, :1] - before), after + 2 * point * (audio[:, -1:] - after)
    return torch.cat([before, audio, after], dim=1)[:, : (audio.shape[1] // step + 1) * step + 2 * reach]


def _smooth(values: Tensor, size: int) -> Tensor:
    """A moving mean along the last axis."""
    return functional.avg_pool1d(values, size, 1, size // 2, count_include_pad=False)


class Mask(nn.Module):
    """The input and the output of the network at one window length."""

    def __init__(self, window: int, hop: int, width: int, context: Context) -> None:
        super().__init__()
        self.context = context
        self.stft = ShortTimeFourier(window, window // 4, window // 2 + 1)
        self._per_hop = hop // self.stft.hop
        self.size = self.stft.bins * self._per_hop
        self.encode = nn.Linear(self.size, width)
        self.decode = nn.Linear(width, 2 * self.size)
        self.contrast = nn.Parameter(torch.zeros(2, self.stft.bins))

    def levels(self, power: Tensor, reference: Tensor) -> Tensor:
        """(batch, frames of `HOP`, frames of this window in each, bins), relative to the power `reference`."""
        power = power.reshape(reference.shape[0], -1, self._per_hop, self.stft.bins)
        return 0.25 * torch.log(power / reference[..., None] + FLOOR) + 1

    def embed(self, levels: Tensor) -> Tensor:
        return self.encode(levels.flatten(2))

    def forward(self, state: Tensor, levels: Tensor) -> Tensor:
        """Each bin's own level acts on its mask directly, as in a Wiener filter; the state says how much."""
        # The weights are halved and scaled, and not their product with the state, which is far larger.
        weights, biases = self.decode.weight.split(self.size), self.decode.bias.split(self.size)
        offset = functional.linear(state, weights[0], biases[0]).reshape(levels.shape)
        slope = functional.linear(state, 2 * weights[1], 2 * biases[1]).reshape(levels.shape)
        first, *rest = levels.unbind(2)
        steady = self.context.points(sum(rest, first)) / self._per_hop
        peaks = steady - _smooth(steady, 5)
        usual, bias = (
            self.context.between(points, levels.shape[1])[:, :, None]
            for points in (steady - 4 * self.contrast[0] * peaks, 2 + 8 * self.contrast[1] * peaks)
        )
        return torch.sigmoid(offset + slope * (levels - usual) + bias)


class LowBand(nn.Module):
    """A fine mask for the band under 40 Hz, which attenuates pink noise and preserves rumble."""

    def __init__(self, hop: int, width: int, context: Context) -> None:
        super().__init__()
        self.context = context
        self.stft = LowestBins(8 * hop, hop, LOW_BINS)
        self.from_state = nn.Linear(width, 48)
        self.from_levels = nn.Linear(2 * LOW_BINS, 48)
        self.out = nn.Linear(48, LOW_BINS)
        with torch.no_grad():
            self.out.bias.copy_(torch.linspace(1.5, -1, LOW_BINS))  # breaths hold little at the very bottom

    def forward(self, state: Tensor, low: Tensor, reference: Tensor, gate: Tensor | float) -> Tensor:
        """`reference` is the power of the rest."""
        spectrum = self.stft(low)
        power = bin_power(spectrum) / reference
        now, steady = (0.25 * torch.log(values + 1e-3) for values in (power, self.context.mean(power)))
        levels = torch.cat([now, steady.expand_as(now)], dim=2)
        hidden = functional.silu(self.from_state(state) + 2 * self.from_levels(levels))
        removed = torch.sigmoid(2 * self.out(hidden) - now - steady)
        excess = self.context.mean(_frame_power(low, self.stft.hop) / reference).clamp(min=1e-24)
        allowed = torch.sigmoid(RUMBLE_PASSES_DB - 10 * torch.log10(excess))
        return low - self.stft.apply_mask(spectrum, gate * allowed * removed)


def noise_floor(power: Tensor, context: Context) -> tuple[Tensor, Tensor]:
    """The power over 0.2 s and its floor, in rows of `FLOOR_STRIDE` frames. The mean of `power` is about 1."""
    rows = power.reshape(power.shape[0], -1, FLOOR_STRIDE, power.shape[2]).sum(dim=2)
    padded = torch.cat([rows[:, :1], rows, rows[:, -1:]], dim=1)
    lasting = (padded[:, :-2] + rows + padded[:, 2:]) / (3 * FLOOR_STRIDE) + 1e-8
    sides = torch.cat([lasting[:, :, :1], lasting, lasting[:, :, -1:]], dim=2)
    inverse = 3 / (sides[:, :, :-2] + lasting + sides[:, :, 2:])
    lowest = -torch.log(context.points(inverse.square().square()) + 1e-30) / FLOOR_EXPONENT
    floor = context.between(without_peaks(lowest).exp(), lasting.shape[1])
    return lasting, floor.expand_as(lasting)


class NoiseFloor(nn.Module):
    """The level of each bin in the nearby pauses. It tells the network what stands out of the background."""

    def __init__(self, width: int, bins: int, reach: int | None) -> None:
        super().__init__()
        self.context = Context(reach, FLOOR_STRIDE)
        self.encode = nn.Linear(bins, width, bias=False)
        nn.init.zeros_(self.encode.weight)

    def forward(self, power: Tensor) -> tuple[Tensor, Tensor]:
        return noise_floor(power, self.context)

    def added_to(self, state: Tensor, lasting: Tensor, floor: Tensor) -> Tensor:
        heard = self.encode(0.5 * torch.log(lasting / floor))
        return (_in_rows(state) + unmixed(heard)[:, :, None]).flatten(1, 2)


def _in_rows(state: Tensor) -> Tensor:
    return state.reshape(state.shape[0], -1, FLOOR_STRIDE, state.shape[2])


class MaskingNetwork(nn.Module):
    """The base of the networks that split off the rumble and mask the rest. `step` divides the padded length."""

    def __init__(self, hop: int, step: int, reach: int | None, rate: int) -> None:
        super().__init__()
        self.context, self._hop, self._step, self._margin = Context(reach), hop, step, 2 * hop
        self.rumble = RumbleFilter(hop, RUMBLE_COMPONENTS if self.context.moving else None, rate)

    def _reference(self, high: Tensor) -> Tensor:
        """The power against which levels are judged. A moving one is a geometric mean, which a knock hardly sways."""
        if not self.context.moving:
            return torch.ones_like(high[:, :1, None])
        return TYPICAL_TO_MEAN * self.context.mean(torch.log(_frame_power(high, self._hop) + 1e-8)).exp()

    def _split(self, audio: Tensor) -> tuple[Tensor, Tensor]:
        """The bands under and over 40 Hz, with two hops or more beyond each end."""
        inside, reach = slice(self._margin, self._margin + audio.shape[1]), self.rumble.reach + self._margin
        low = self.rumble(_extended(audio, reach, self._step))
        # A mirror puts a kink into strong rumble, which spills into the breath's band. Point reflection does not,
        # but it turns the breath's own end samples into false rumble. So it is used only where rumble dominates.
        excess_db = 10 * torch.log10(_power(low[:, inside]) / _power(audio - low[:, inside]))
        low = self.rumble(_extended(audio, reach, self._step, torch.sigmoid(excess_db - RUMBLE_RULES_DB)))
        return low, _extended(audio - low[:, inside], self._margin, self._step)

    @abstractmethod
    def masked(self, low: Tensor, high: Tensor) -> Tensor:
        """The sum of both bands after masking. `high` has an RMS of 1."""

    def forward(self, audio: Tensor) -> Tensor:
        """(batch, samples), of 0.256 s or more, to the same shape and level."""
        inside, offset = slice(self._margin, self._margin + audio.shape[1]), audio.mean(dim=1, keepdim=True)
        low, high = self._split(audio - offset)
        scale = _power(high[:, inside]).sqrt()
        return self.masked(low / scale, high / scale)[:, inside] * scale + offset


class Spectral(MaskingNetwork):
    """Dilated convolutions over time that set a mask at each window length."""

    def __init__(self, network_config: "NetworkConfig", rate: int) -> None:
        width, reach = (
            network_config.width,
            round(network_config.context_s * RATE / HOP) if network_config.context_s else None,
        )
        hop = HOP * rate // RATE
        longest_stride = FLOOR_STRIDE if network_config.background else max(network_config.strides, default=1)
        super().__init__(hop, hop * longest_stride, reach, rate)
        self._masks = [Mask(window * rate // RATE, hop, width, self.context) for window in network_config.windows]
        self.masks = nn.ModuleList(self._masks)
        contexts = (Context(reach, stride) for stride in network_config.strides)
        blocks = [Block(width, dilation, next(contexts, self.context)) for dilation in network_config.dilations]
        self.blocks = nn.Sequential(*blocks, nn.LayerNorm(width))
        self.low_band = LowBand(hop, width, self.context)
        later = [Block(width, dilation, next(contexts, self.context)) for dilation in network_config.later_dilations]
        self.later = nn.Sequential(*later)
        self.gate = nn.Linear(width, 1) if network_config.gate else None
        # These start by doing nothing, so that they can be added to a trained network.
        for layer in filter(None, [*(block.out for block in later), self.gate]):
            for parameter in layer.parameters():
                nn.init.zeros_(parameter)
        bins = self._masks[0].stft.bins
        self.floor = NoiseFloor(width, bins, reach) if network_config.background else None
        self.background = BackgroundGain(width, bins) if network_config.background else None
        self.crackles = CoarseCrackles(width, bins) if network_config.coarse_crackles else None

    def masked(self, low: Tensor, high: Tensor) -> Tensor:
        reference = self._reference(high)
        spectra = [mask.stft(high) for mask in self._masks]
        powers = [bin_power(spectrum) for spectrum in spectra]
        levels = [mask.levels(power, reference) for mask, power in zip(self._masks, powers, strict=True)]
        first, *rest = (mask.embed(level) for mask, level in zip(self._masks, levels, strict=True))
        state = unmixed(sum(rest, first))
        if self.floor is not None:
            lasting, floor = self.floor(powers[0])
            state = self.floor.added_to(state, lasting, floor)
        state = through([*self.blocks, *self.later], state)
        gate = 1.0 if self.gate is None else torch.sigmoid(GATE_OPEN + 2 * unmixed(self.gate(state)))
        for index, (mask, level) in enumerate(zip(self._masks, levels, strict=True)):
            kept = mask(state, level)
            if isinstance(gate, Tensor):
                kept = 1 + gate[..., None] * (kept - 1)
            kept = kept.flatten(1, 2)
            if index == 0 and self.background is not None:
                crackles = None if self.crackles is None else self.crackles(state, powers[1], floor)
                kept = kept * self.background(state, powers[0], _in_rows(state).mean(dim=2), lasting, floor, crackles)
            high = mask.stft.apply_mask(mask.stft(high) if index else spectra[0], kept)
        return high + self.low_band(state, low, reference, gate)


Dilation = Annotated[int, Field(ge=1, le=512)]


class NetworkConfig(WaveformNetworkConfig):
    """The settings of this network, as a config and a model file hold them."""

    windows: tuple[Literal[32, 64, 128, 256], ...] = Field(min_length=1, max_length=4)
    width: int = Field(ge=4, le=2048)
    dilations: tuple[Dilation, ...] = Field(min_length=1, max_length=64)
    later_dilations: tuple[Dilation, ...] = Field((), max_length=64)
    """The dilations of further blocks, which can be added to a trained network."""
    strides: tuple[Literal[1, 2, 4], ...] = Field((), max_length=128)
    """How many frames each block takes as one. Blocks past the end of the list take single frames."""
    context_s: float | None = Field(None, ge=1, le=10)
    """How far to each side a frame's means reach. None takes them over the whole clip."""
    gate: bool = False
    """Adds an output that says in which frames there is noise. Elsewhere the input passes through."""
    background: bool = False
    """Adds a gain that attenuates the stationary background in every frame."""
    coarse_crackles: bool = False
    """Lets the background gain also detect faint, low crackles with the short window, and preserve them."""

    @model_validator(mode="after")
    def _background_has_its_windows(self) -> "NetworkConfig":
        if self.background and self.windows[0] != LONG_WINDOW:
            raise ValueError(f"background needs {LONG_WINDOW} as the first of the windows")
        if self.coarse_crackles and not (self.background and self.windows[1:2] == (SHORT_WINDOW,)):
            raise ValueError(f"coarse_crackles needs background, and {SHORT_WINDOW} as the second of the windows")
        return self

    def build(self, rate: int = RATE) -> Spectral:
        if rate % RATE:
            raise LsnetError(f"sample_rate={rate}: the spectral network needs a multiple of {RATE}")
        return Spectral(self, rate)
