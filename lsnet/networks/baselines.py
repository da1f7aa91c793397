"""Networks of the kinds that the field uses, sized for a CPU. They are trained as a user's own are.

Each maps (batch, samples) to the same, and works at an RMS of 1 above the rumble.
"""

import importlib.util
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from lsnet.utils.errors import LsnetError


def _level(audio: Tensor) -> Tensor:
    """A level that is taken from the differences between samples, which rumble hardly affects."""
    return 4 * (audio[:, 1:] - audio[:, :-1]).square().mean(dim=1, keepdim=True).sqrt() + 1e-8


def _torchaudios_conv_tasnet() -> Any:
    """That module is plain torch, so it is loaded alone: the package does not import beside every build of torch."""
    package = importlib.util.find_spec("torchaudio")
    if package is None or package.origin is None:
        raise LsnetError("model=conv_tasnet needs torchaudio; install it with `pip install torchaudio`")
    spec = importlib.util.spec_from_file_location("conv_tasnet", Path(package.origin).parent / "models/conv_tasnet.py")
    assert spec
    assert spec.loader
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.ConvTasNet


class ConvTasNet(nn.Module):
    """torchaudio's, with one source. `settings` are its arguments."""

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        self.separator = _torchaudios_conv_tasnet()(num_sources=1, **settings)

    def forward(self, noisy: Tensor) -> Tensor:
        level = _level(noisy)
        return self.separator((noisy / level)[:, None])[:, 0] * level


class RecurrentMask(nn.Module):
    """A GRU reads the log spectrogram in both directions, and sets a mask."""

    window: Tensor

    def __init__(self, window: int, width: int, layers: int) -> None:
        super().__init__()
        self.register_buffer("window", torch.hann_window(window), persistent=False)
        self.encode = nn.Sequential(nn.Linear(window // 2 + 1, width), nn.LayerNorm(width))
        self.memory = nn.GRU(width, width, layers, batch_first=True, bidirectional=True)
        self.decode = nn.Linear(2 * width, window // 2 + 1)

    def forward(self, noisy: Tensor) -> Tensor:
        size, level = len(self.window), _level(noisy)
        spectrum = torch.stft(noisy / level, size, size // 2, window=self.window, return_complex=True)
        levels = 0.25 * torch.log(spectrum.real.square() + spectrum.imag.square() + 1e-4)
        mask = torch.sigmoid(self.decode(self.memory(self.encode(levels.transpose(1, 2)))[0]) + 2).transpose(1, 2)
        return torch.istft(spectrum * mask, size, size // 2, window=self.window, length=noisy.shape[1]) * level


class WaveUNet(nn.Module):
    """Strided convolutions down and up, with skip connections. It estimates the noise. Each level has a stride of 4."""

    def __init__(self, widths: list[int], dilations: list[int]) -> None:
        super().__init__()
        self.down, self.up = nn.ModuleList(), nn.ModuleList()
        for outer, inner in zip([1, *widths], widths, strict=False):
            self.down.append(nn.Sequential(nn.Conv1d(outer, inner, 16, 4, 6), nn.GroupNorm(1, inner), nn.PReLU(inner)))
            back = nn.ConvTranspose1d(inner, outer, 16, 4, 6)
            self.up.insert(0, nn.Sequential(nn.Conv1d(2 * inner, 2 * inner, 1), nn.GLU(dim=1), back))
        self.middle = nn.ModuleList(nn.Conv1d(widths[-1], widths[-1], 3, padding=d, dilation=d) for d in dilations)

    def forward(self, noisy: Tensor) -> Tensor:
        level, skips = _level(noisy), []
        state = (noisy / level)[:, None]
        for layer in self.down:
            skips.append(state := layer(state))
        for layer in self.middle:
            state = state + functional.silu(layer(state))
        for layer in self.up:
            state = layer(torch.cat([state, skips.pop()], dim=1))
        return noisy - 0.1 * state[:, 0] * level
