"""A masking network that looks only at the past, for live audio.

Each frame is analysed over the last 64 ms, which resolves wheezes, and rebuilt over the last 32 ms alone, which is
the delay (the windows are those of Mauler and Martin, 2007). A recurrent layer and two running means are its memory.
"""

import numpy as np
import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from lsnet.core.constants import LIVE_HOP as HOP
from lsnet.core.constants import RATE
from lsnet.core.errors import LsnetError
from lsnet.networks.base import WaveformDesign
from lsnet.networks.framing import add_constants, frames, full_precision, unmixed

WINDOW = 4 * HOP
BINS = WINDOW // 2 + 1
SHORT_BINS = HOP // 2 + 1
BREATH_BIN = 4
"""The level is judged from this bin up, above rumble."""
FLOOR = 1e-5
SILENT = 1e-30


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
    analysis: Tensor
    synthesis: Tensor
    short: Tensor

    def __init__(self, width: int, memory_s: float) -> None:
        super().__init__()
        analysis, synthesis, short = _bases()
        add_constants(self, analysis=analysis, synthesis=synthesis, short=short)
        self.decay = HOP / RATE / memory_s
        self.state_sizes = [WINDOW - HOP, HOP, BINS + 3, width]
        """Of the past samples, the unfinished output, the running means, and the recurrent layer."""
        self.encode = nn.Sequential(nn.Linear(2 * (BINS + 1) + SHORT_BINS, width), nn.SiLU(), nn.Linear(width, width))
        self.norm = nn.LayerNorm(width)
        self.memory = nn.GRU(width, width, batch_first=True)
        self.join = nn.Sequential(nn.Linear(2 * width, width), nn.SiLU())
        self.decode = nn.Linear(width, 2 * (BINS + 1))
        self.gate = nn.Linear(width, 1)

    def _running(self, values: Tensor, before: Tensor) -> Tensor:
        """Sums along time that decay exponentially, carried on from `before`."""
        steps = torch.arange(values.shape[1], device=values.device, dtype=values.dtype)
        lags = steps[:, None] - steps
        weights = torch.exp(-self.decay * lags.abs()) * (lags >= 0)
        return weights @ values + torch.exp(-self.decay * (steps[:, None] + 1)) * before[:, None]

    def step(self, audio: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        """(batch, whole hops) to as many samples, one hop late, and the next state. The first state is all zeros."""
        past, unfinished, sums, hidden = state.split(self.state_sizes, dim=1)
        audio = torch.cat([past, audio], dim=1)
        with full_precision(audio):
            windows = frames(audio, HOP, WINDOW // HOP)
            spectrum = windows @ self.analysis
            power = _power(spectrum)
            total = power[:, :, BREATH_BIN:BINS].mean(dim=2, keepdim=True)
            heard = (total > SILENT).to(total)  # digital silence says nothing about the level
            logs = torch.log(torch.cat([total, power], dim=2) + FLOOR * total + SILENT)
            running = self._running(heard * torch.cat([heard, logs], dim=2), sums)
            means = running[:, :, 1:] / (running[:, :, :1] + 1e-12)
            steady = 0.25 * (means[:, :, 1:] - means[:, :, :1]) + 1
            both = torch.cat([power, _power(windows[:, :, -HOP:] @ self.short)], dim=2)
            levels = (0.25 * torch.log(both / (means[:, :, :1].exp() + SILENT) + FLOOR) + 1).clamp(max=6)
        now = self.norm(unmixed(self.encode(torch.cat([levels, steady], dim=2))))
        with full_precision(now):
            remembered, hidden = self.memory(now, hidden[None].contiguous())
        joined = now + self.join(torch.cat([now, remembered], dim=2))
        offset, slope = unmixed(self.decode(joined)).chunk(2, dim=2)
        removed = torch.sigmoid(-2 - offset - 2 * slope * (levels[:, :, : BINS + 1] - steady))
        mask = 1 - torch.sigmoid(2 + unmixed(self.gate(joined))) * removed
        with full_precision(audio):
            first, second = ((spectrum * torch.cat([mask, mask], dim=2)) @ self.synthesis).chunk(2, dim=2)
        output = first + torch.cat([unfinished[:, None], second[:, :-1]], dim=1)
        return output.flatten(1), torch.cat([audio[:, HOP - WINDOW :], second[:, -1], running[:, -1], hidden[0]], dim=1)

    def forward(self, audio: Tensor) -> Tensor:
        """(batch, samples) to the same, without the delay."""
        length = audio.shape[1]
        padded = functional.pad(audio, (0, 2 * HOP))[:, : (length // HOP + 2) * HOP]
        return self.step(padded, audio.new_zeros(audio.shape[0], sum(self.state_sizes)))[0][:, HOP : HOP + length]


class Design(WaveformDesign):
    width: int = Field(ge=4, le=2048)
    memory_s: float = Field(ge=0.1, le=10)
    """The time constant of the running means."""

    def build(self, rate: int = RATE) -> Causal:
        if rate != RATE:
            raise LsnetError(f"sample_rate={rate}: the causal network works at {RATE} Hz alone")
        return Causal(self.width, self.memory_s)
