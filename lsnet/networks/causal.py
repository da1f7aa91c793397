"""A masking network that looks only at the past, for live audio.

Each frame is analysed over the last 64 ms, which resolves wheezes, and rebuilt over the last 32 ms alone, which is
the delay (the windows are those of Mauler and Martin, 2007). A recurrent layer and two running means are its memory.
"""

import numpy as np
import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from lsnet.networks.background import BackgroundGain, without_peaks
from lsnet.networks.base import WaveformNetworkConfig
from lsnet.networks.framing import add_constants, frames, full_precision, unmixed
from lsnet.utils.constants import LIVE_HOP as HOP
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError

WINDOW = 4 * HOP
BINS = WINDOW // 2 + 1
SHORT_BINS = HOP // 2 + 1
BREATH_BIN = 4
"""The level is judged from this bin up, above rumble."""
FLOOR = 1e-5
SILENT = 1e-30
LASTING_S = 0.08
"""The time constant of the power from which the noise floor is taken."""
FLOOR_MEMORIES = 2
"""The floor is remembered for this many times `memory_s`, which spans a breath."""
DEEPEST_PAUSE = 3.5
"""A pause that lies further under the usual level, as a natural logarithm, weighs no more, and so is forgotten."""


def _bases() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Analysis, synthesis, and analysis of the newest hop. A frame's mean is one more bin, so it leaks into none."""
    rising = WINDOW - HOP
    window = np.sin(np.pi / 2 * np.r_[(np.arange(rising) + 0.5) / rising, 1 - (np.arange(HOP) + 0.5) / HOP])
    window[:rising] **= 2
    fade = np.sin(np.pi * (np.arange(2 * HOP) + 0.5) / (2 * HOP)) ** 2
    mean = window / window.sum()
    angles = 2 * np.pi * np.outer(np.arange(WINDOW), np.arange(BINS)) / WINDOW
    weights = np.where(np.arange(BINS) % (WINDOW // 2), 2, 1) / WINDOW
    norm, analysis, synthesis = np.linalg.norm(window), [], []
    for wave, is_real in ((np.cos(angles), 1), (np.sin(angles), 0)):
        windowed = window[:, None] * wave
        analysis += [(windowed - np.outer(mean, windowed.sum(axis=0))) / norm, is_real * norm * mean[:, None]]
        synthesis += [(norm * weights * wave / window[:, None])[-2 * HOP :].T * fade, is_real * fade[None] / norm]
    hann = np.hanning(HOP + 2)[1:-1, None]
    angles = 2 * np.pi * np.outer(np.arange(HOP), np.arange(SHORT_BINS)) / HOP
    short = hann * np.concatenate([np.cos(angles), np.sin(angles)], axis=1)
    short = (short - hann / hann.sum() * short.sum(axis=0)) / np.linalg.norm(hann)
    return np.concatenate(analysis, axis=1), np.concatenate(synthesis), short


def _power(spectrum: Tensor) -> Tensor:
    real, imaginary = spectrum.square().chunk(2, dim=2)
    return real + imaginary


class Causal(nn.Module):
    """A recurrent masking network with a delay of 32 ms."""

    analysis: Tensor
    synthesis: Tensor
    short: Tensor

    def __init__(self, width: int, memory_s: float, background: bool = False) -> None:
        super().__init__()
        analysis, synthesis, short = _bases()
        add_constants(self, analysis=analysis, synthesis=synthesis, short=short)
        self.decay = HOP / RATE / memory_s
        self.state_sizes = [WINDOW - HOP, HOP, BINS + 3, width, 3 * BINS + 1 if background else 0]
        """The sizes of the past samples, the unfinished output, the running means, the GRU and the noise floor."""
        self.encode = nn.Sequential(nn.Linear(2 * (BINS + 1) + SHORT_BINS, width), nn.SiLU(), nn.Linear(width, width))
        self.norm = nn.LayerNorm(width)
        self.memory = nn.GRU(width, width, batch_first=True)
        self.join = nn.Sequential(nn.Linear(2 * width, width), nn.SiLU())
        self.decode = nn.Linear(width, 2 * (BINS + 1))
        self.gate = nn.Linear(width, 1)
        self.background = BackgroundGain(width, BINS) if background else None
        if background:
            self.encode_floor = nn.Linear(BINS, width, bias=False)
            nn.init.zeros_(self.encode_floor.weight)

    def _running(self, values: Tensor, before: Tensor, decay: float) -> Tensor:
        """Sums along time that decay exponentially, carried on from `before`."""
        steps = torch.arange(values.shape[1], device=values.device, dtype=values.dtype)
        lags = steps[:, None] - steps
        weights = torch.exp(-decay * lags.abs()) * (lags >= 0)
        return weights @ values + torch.exp(-decay * (steps[:, None] + 1)) * before[:, None]

    def _noise_floor(self, power: Tensor, usual: Tensor, heard: Tensor, sums: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The lasting power, its level in the recent pauses, and the next sums. `usual` is the mean log power."""
        quick_sums, slow_sums = sums.split([BINS + 1, 2 * BINS], dim=1)
        quick = self._running(heard * torch.cat([heard, power], dim=2), quick_sums, HOP / RATE / LASTING_S)
        lasting = quick[:, :, 1:] / (quick[:, :, :1] + 1e-12) + SILENT
        logs = torch.log(functional.avg_pool1d(lasting, 3, 1, 1, count_include_pad=False))
        weights = heard * torch.exp(2 * (usual - logs).clamp(-DEEPEST_PAUSE, DEEPEST_PAUSE))
        slow = self._running(torch.cat([weights, weights * logs], dim=2), slow_sums, self.decay / FLOOR_MEMORIES)
        floor = without_peaks(slow[:, :, BINS:] / (slow[:, :, :BINS] + 1e-12)).exp() + SILENT
        return lasting, floor, torch.cat([quick[:, -1], slow[:, -1]], dim=1)

    def step(self, audio: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        """(batch, whole hops) to as many samples, one hop late, and the next state. The first state is all zeros."""
        past, unfinished, sums, hidden, floor_sums = state.split(self.state_sizes, dim=1)
        audio = torch.cat([past, audio], dim=1)
        with full_precision(audio):
            windows = frames(audio, HOP, WINDOW // HOP)
            spectrum = windows @ self.analysis
            power = _power(spectrum)
            total = power[:, :, BREATH_BIN:BINS].mean(dim=2, keepdim=True)
            heard = (total > SILENT).to(total)  # digital silence says nothing about the level
            logs = torch.log(torch.cat([total, power], dim=2) + FLOOR * total + SILENT)
            running = self._running(heard * torch.cat([heard, logs], dim=2), sums, self.decay)
            means = running[:, :, 1:] / (running[:, :, :1] + 1e-12)
            steady = 0.25 * (means[:, :, 1:] - means[:, :, :1]) + 1
            both = torch.cat([power, _power(windows[:, :, -HOP:] @ self.short)], dim=2)
            levels = (0.25 * torch.log(both / (means[:, :, :1].exp() + SILENT) + FLOOR) + 1).clamp(max=6)
        encoded = unmixed(self.encode(torch.cat([levels, steady], dim=2)))
        if self.background is not None:
            with full_precision(audio):
                lasting, floor, floor_sums = self._noise_floor(power[:, :, :BINS], means[:, :, 1:-1], heard, floor_sums)
            encoded = encoded + unmixed(self.encode_floor(0.5 * torch.log((lasting / floor).clamp(1e-2, 1e6))))
        now = self.norm(encoded)
        with full_precision(now):
            remembered, hidden = self.memory(now, hidden[None].contiguous())
        joined = now + self.join(torch.cat([now, remembered], dim=2))
        offset, slope = unmixed(self.decode(joined)).chunk(2, dim=2)
        removed = torch.sigmoid(-2 - offset - 2 * slope * (levels[:, :, : BINS + 1] - steady))
        mask = 1 - torch.sigmoid(2 + unmixed(self.gate(joined))) * removed
        if self.background is not None:
            gain = self.background(joined, power[:, :, :BINS], joined, lasting, floor)
            mask = mask * functional.pad(gain, (0, 1), value=1.0)
        with full_precision(audio):
            first, second = ((spectrum * torch.cat([mask, mask], dim=2)) @ self.synthesis).chunk(2, dim=2)
        output = first + torch.cat([unfinished[:, None], second[:, :-1]], dim=1)
        carried = [audio[:, HOP - WINDOW :], second[:, -1], running[:, -1], hidden[0], floor_sums]
        return output.flatten(1), torch.cat(carried, dim=1)

    def forward(self, audio: Tensor) -> Tensor:
        """(batch, samples) to the same, without the delay."""
        length = audio.shape[1]
        padded = functional.pad(audio, (0, 2 * HOP))[:, : (length // HOP + 2) * HOP]
        return self.step(padded, audio.new_zeros(audio.shape[0], sum(self.state_sizes)))[0][:, HOP : HOP + length]


class NetworkConfig(WaveformNetworkConfig):
    """The settings of this network, as a config and a model file hold them."""

    width: int = Field(ge=4, le=2048)
    memory_s: float = Field(ge=0.1, le=10)
    """The time constant of the running means."""
    background: bool = False
    """Adds a gain that attenuates the stationary background, whose level it estimates from past pauses."""

    def build(self, rate: int = RATE) -> Causal:
        if rate != RATE:
            raise LsnetError(f"sample_rate={rate}: the causal network works at {RATE} Hz alone")
        return Causal(self.width, self.memory_s, self.background)
