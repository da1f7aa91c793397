"""Fixed transforms as matrix products, which train quickly on a CPU and export to any ONNX runtime."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from lsnet.dsp.stft import hann
from lsnet.utils.constants import RATE, Array

RUMBLE_REACH = 384
RUMBLE_EDGE_HZ = 40

Spectrum = tuple[Tensor, Tensor]
"""The real and the imaginary part, each (batch, frames, bins)."""


def full_precision(like: Tensor) -> AbstractContextManager[object]:
    """Under mixed precision the transforms stay in 32 bits, since 16 would put a floor under the output's noise."""
    device = like.device.type
    return torch.autocast(device, enabled=False) if torch.is_autocast_enabled(device) else nullcontext()


def unmixed(values: Tensor) -> Tensor:
    """Back in 32 bits, if mixed precision has lowered them."""
    return values.float() if torch.is_autocast_enabled(values.device.type) else values


def add_constants(module: nn.Module, **arrays: Array) -> None:
    """Buffers of float32 that follow from the settings, and so are not saved with the weights."""
    for name, array in arrays.items():
        module.register_buffer(name, torch.tensor(np.ascontiguousarray(array), dtype=torch.float32), persistent=False)


def _shifted(hops: Tensor, count: int) -> list[Tensor]:
    return [hops[:, i : (i - count + 1) or None] for i in range(count)]


def _summed(parts: Sequence[Tensor]) -> Tensor:
    first, *rest = (functional.pad(part, (0, 0, i, len(parts) - 1 - i)) for i, part in enumerate(parts))
    return sum(rest, first)


def frames(signal: Tensor, hop: int, count: int) -> Tensor:
    """(batch, samples) to (batch, frames, count * hop): windows of `count` hops, one hop apart."""
    return torch.cat(_shifted(signal.reshape(signal.shape[0], -1, hop), count), dim=2)


def overlap_added(windows: Tensor, count: int) -> Tensor:
    """The converse: (batch, frames, count * hop) to (batch, frames + count - 1, hop)."""
    return _summed(windows.chunk(count, dim=2))


def bin_power(spectrum: Spectrum) -> Tensor:
    """The power of each bin."""
    return spectrum[0].square() + spectrum[1].square()


class RumbleFilter(nn.Module):
    """Keeps what is under 30 Hz and stops what is over 50 Hz, by 60 dB, without delay.

    With `components`, each hop is first reduced to that many smooth curves, which is all that the filter sees of it.
    """

    matrix: Tensor
    curves: Tensor | None

    def __init__(self, hop: int, components: int | None = None, rate: int = RATE) -> None:
        super().__init__()
        self.hop, self.reach = hop, RUMBLE_REACH * rate // RATE
        lags = np.arange(-self.reach, self.reach + 1)
        taps = np.sinc(2 * RUMBLE_EDGE_HZ / rate * lags) * np.kaiser(len(lags), 5.8)
        matrix = np.stack([np.pad(taps / taps.sum(), (shift, hop - 1 - shift)) for shift in range(hop)], axis=1)
        curves = None
        if components:
            blocks = matrix.reshape(-1, hop, hop)
            basis = np.linalg.svd(np.concatenate(list(blocks), axis=1), full_matrices=False)[0][:, :components]
            matrix, curves = (basis.T @ blocks).reshape(-1, hop), torch.tensor(basis, dtype=torch.float32)
        self.register_buffer("curves", curves, persistent=False)
        add_constants(self, matrix=matrix)

    def forward(self, padded: Tensor) -> Tensor:
        """The low band of all but the outer `reach` samples."""
        with full_precision(padded):
            size = self.hop
            if self.curves is not None:
                padded, size = (
                    (padded.reshape(padded.shape[0], -1, size) @ self.curves).flatten(1),
                    self.curves.shape[1],
                )
            return (frames(padded, int(size), 2 * self.reach // self.hop + 1) @ self.matrix).flatten(1)


def _hann_basis(window: int, hop: int, bins: int) -> tuple[Array, Array]:
    """(real and imaginary, window, bins) with the phase of the window's middle, and the factors of the inverse.

    White noise of unit power has unit power in each bin.
    """
    angles = 2 * np.pi * np.outer(np.arange(window) - window // 2, np.arange(bins)) / window
    taper = hann(window)[:, None]
    inverse_scale = np.where(np.arange(bins) % (window // 2), 2, 1) * hop / window
    return np.stack([np.cos(angles), np.sin(angles)]) * taper / np.linalg.norm(taper), inverse_scale


class ShortTimeFourier(nn.Module):
    """The lowest `bins` bins under a Hann window, which is an even number of hops long.

    Each window is folded at its middle. Cosines see only the sum of its halves and sines only their difference,
    which halves the products. The earlier half is reversed by a product too, as ONNX Runtime is slow at `flip`.
    """

    cosines: Tensor
    sines: Tensor
    inverse_scale: Tensor
    reversal: Tensor

    def __init__(self, window: int, hop: int, bins: int) -> None:
        super().__init__()
        self.hop, self.bins, self._half, self._margin = hop, bins, window // 2, (window - hop) // 2
        self._count = self._half // hop
        basis, inverse_scale = _hann_basis(window, hop, bins)
        basis[:, self._half] /= 2  # the middle sample is in both halves
        add_constants(self, cosines=basis[0, self._half :], sines=basis[1, self._half :], inverse_scale=inverse_scale)
        add_constants(self, reversal=np.eye(hop)[::-1])

    def forward(self, signal: Tensor) -> Spectrum:
        """One frame for each hop, centred on it. The outer half windows cannot be rebuilt in full."""
        padded = functional.pad(signal, (self._margin, self._margin))
        later = frames(padded[:, self._half :], self.hop, self._count)
        with full_precision(signal):
            hops = padded[:, 1 : 1 - self._half].reshape(signal.shape[0], -1, self.hop) @ self.reversal
            earlier = torch.cat(_shifted(hops, self._count)[::-1], dim=2)
            return (later + earlier) @ self.cosines, (later - earlier) @ self.sines

    def apply_mask(self, spectrum: Spectrum, mask: Tensor) -> Tensor:
        """The waveform of `spectrum` times `mask`, which is (batch, frames, bins)."""
        with full_precision(spectrum[0]):
            even, odd = (
                functional.linear(part * mask, basis * self.inverse_scale)
                for part, basis in zip(spectrum, (self.cosines, self.sines), strict=True)
            )
            earlier = _summed((even - odd).chunk(self._count, dim=2)[::-1]) @ self.reversal
        later = overlap_added(even + odd, self._count)
        padded = functional.pad(later.flatten(1), (self._half, 0))
        padded = padded + functional.pad(earlier.flatten(1), (1, self._half - 1))
        return padded[:, self._margin : -self._margin]


class LowestBins(nn.Module):
    """A transform of so few bins that a spectrum is smaller than a hop. It overlaps spectra, and not windows."""

    analysis: Tensor
    synthesis: Tensor

    def __init__(self, window: int, hop: int, bins: int) -> None:
        super().__init__()
        self.hop, self._count, self._margin = hop, window // hop, (window - hop) // 2
        basis, inverse_scale = _hann_basis(window, hop, bins)

        def by_hop(both: Array) -> Array:
            """(hop, count * 2 * bins): the real and imaginary bins of each hop of the window, the last hop first."""
            return np.hstack(np.split(np.hstack(list(both)), self._count)[::-1])

        add_constants(self, analysis=by_hop(basis), synthesis=by_hop(basis * inverse_scale).T)

    def forward(self, signal: Tensor) -> Spectrum:
        hops = functional.pad(signal, (self._margin, self._margin)).reshape(signal.shape[0], -1, self.hop)
        with full_precision(signal):
            summed = overlap_added(hops @ self.analysis, self._count)
        real, imaginary = summed[:, self._count - 1 : 1 - self._count].chunk(2, dim=2)
        return real, imaginary

    def apply_mask(self, spectrum: Spectrum, mask: Tensor) -> Tensor:
        masked = functional.pad(torch.cat([part * mask for part in spectrum], dim=2), (0, 0, *[self._count - 1] * 2))
        with full_precision(masked):
            hops = frames(masked.flatten(1), len(self.synthesis) // self._count, self._count) @ self.synthesis
        return hops.flatten(1)[:, self._margin : -self._margin]
