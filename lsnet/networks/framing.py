"""Fixed transforms as matrix products, which train quickly on a CPU and export to any ONNX runtime."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from lsnet.core.constants import RATE

RUMBLE_REACH = 384
RUMBLE_EDGE_HZ = 40


def full_precision(like: Tensor) -> AbstractContextManager[object]:
    """Under mixed precision the transforms stay in 32 bits, since 16 would put a floor under the output's noise."""
    device = like.device.type
    return torch.autocast(device, enabled=False) if torch.is_autocast_enabled(device) else nullcontext()


def frames(signal: Tensor, hop: int, count: int) -> Tensor:
    """(batch, samples) to (batch, frames, count * hop): windows of `count` hops, one hop apart."""
    blocks = signal.reshape(signal.shape[0], -1, hop)
    return torch.cat([blocks[:, i : (i - count + 1) or None] for i in range(count)], dim=2)


def bin_power(spectrum: Tensor) -> Tensor:
    """(batch, frames, real and imaginary, bins) to (batch, frames, bins). ONNX Runtime is slow to sum that axis."""
    real, imaginary = spectrum.square().flatten(2).chunk(2, dim=2)
    return real + imaginary


class RumbleFilter(nn.Module):
    """Keeps what is under 30 Hz and stops what is over 50 Hz, by 60 dB, without delay.

    With `components`, each hop is first reduced to that many smooth curves, which is all that the filter sees of it.
    """

    matrix: Tensor
    curves: Tensor | None

    def __init__(self, hop: int, components: int | None = None) -> None:
        super().__init__()
        self.hop = hop
        lags = np.arange(-RUMBLE_REACH, RUMBLE_REACH + 1)
        taps = np.sinc(2 * RUMBLE_EDGE_HZ / RATE * lags) * np.kaiser(len(lags), 5.8)
        matrix = np.stack([np.pad(taps / taps.sum(), (shift, hop - 1 - shift)) for shift in range(hop)], axis=1)
        curves = None
        if components:
            blocks = matrix.reshape(-1, hop, hop)
            basis = np.linalg.svd(np.concatenate(list(blocks), axis=1), full_matrices=False)[0][:, :components]
            matrix, curves = (basis.T @ blocks).reshape(-1, hop), torch.tensor(basis, dtype=torch.float32)
        self.register_buffer("curves", curves, persistent=False)
        self.register_buffer("matrix", torch.tensor(matrix, dtype=torch.float32), persistent=False)

    def forward(self, padded: Tensor) -> Tensor:
        """The low band of all but the outer `RUMBLE_REACH` samples."""
        with full_precision(padded):
            size = self.hop
            if self.curves is not None:
                padded, size = (
                    (padded.reshape(padded.shape[0], -1, size) @ self.curves).flatten(1),
                    self.curves.shape[1],
                )
            return (frames(padded, int(size), 2 * RUMBLE_REACH // self.hop + 1) @ self.matrix).flatten(1)


class ShortTimeFourier(nn.Module):
    """The lowest `bins` bins under a Hann window. A spectrum is (batch, frames, real and imaginary, bins)."""

    basis: Tensor
    inverse_scale: Tensor

    def __init__(self, window: int, hop: int, bins: int) -> None:
        super().__init__()
        self.hop, self.bins, self._count, self._margin = hop, bins, window // hop, (window - hop) // 2
        angles = 2 * np.pi * np.outer(np.arange(bins), np.arange(window)) / window
        hann = np.hanning(window + 1)[:-1]
        # Scaled so that white noise of unit power has unit power in each bin.
        basis = np.concatenate([np.cos(angles), np.sin(angles)]) * hann / np.linalg.norm(hann)
        inverse_scale = np.where(np.arange(bins) % (window // 2), 2, 1) / self._count
        self.register_buffer("basis", torch.tensor(basis, dtype=torch.float32), persistent=False)
        self.register_buffer("inverse_scale", torch.tensor(inverse_scale, dtype=torch.float32), persistent=False)

    def forward(self, signal: Tensor) -> Tensor:
        """One frame for each hop, centred on it. The outer half windows cannot be rebuilt in full."""
        windows = frames(functional.pad(signal, (self._margin, self._margin)), self.hop, self._count)
        with full_precision(signal):
            return functional.linear(windows, self.basis).reshape(signal.shape[0], -1, 2, self.bins)

    def apply_mask(self, spectrum: Tensor, mask: Tensor) -> Tensor:
        """The waveform of `spectrum` times `mask`, which is (batch, frames, bins)."""
        with full_precision(spectrum):
            windows = (spectrum * (mask * self.inverse_scale)[:, :, None]).flatten(2) @ self.basis
        parts = windows.chunk(self._count, dim=2)
        first, *rest = (functional.pad(part, (0, 0, i, self._count - 1 - i)) for i, part in enumerate(parts))
        return sum(rest, first).flatten(1)[:, self._margin : -self._margin]
