"""Functions of torch that ONNX lacks or computes differently, in terms of simpler ones. The arguments are torch's."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional


def _padded_window(window: Tensor | None, n_fft: int, win_length: int | None) -> np.ndarray:
    """The window as an array of `n_fft` samples, so that the kernels are constants of the graph."""
    length = int(win_length or n_fft)
    left = (n_fft - length) // 2
    return np.pad(np.ones(length) if window is None else window.detach().numpy(), (left, n_fft - length - left))


def _kernels(rows: np.ndarray, window: np.ndarray) -> Tensor:
    return torch.from_numpy((rows * window).astype(np.float32)[:, None])


def stft(
    input: Tensor,
    n_fft: int,
    hop_length: int | None = None,
    win_length: int | None = None,
    window: Tensor | None = None,
    center: bool = True,
    pad_mode: str = "reflect",
    normalized: bool = False,
    onesided: bool | None = None,
    **_: Any,
) -> tuple[Tensor, Tensor]:
    """The real and the imaginary part, each (batch, bins, frames), of audio of shape (batch, samples)."""
    n_fft, transform = int(n_fft), np.fft.fft if onesided is False else np.fft.rfft
    basis = transform(np.eye(n_fft), axis=0, norm="ortho" if normalized else "backward")
    audio = functional.pad(input[:, None], (n_fft // 2, n_fft // 2), pad_mode) if center else input[:, None]
    kernels = _kernels(np.concatenate([basis.real, basis.imag]), _padded_window(window, n_fft, win_length))
    parts = functional.conv1d(audio, kernels, stride=int(hop_length or n_fft // 4))
    return parts[:, : len(basis)], parts[:, len(basis) :]


def istft(
    real: Tensor,
    imag: Tensor,
    n_fft: int,
    hop_length: int | None = None,
    win_length: int | None = None,
    window: Tensor | None = None,
    center: bool = True,
    normalized: bool = False,
    onesided: bool | None = None,
    length: Any = None,
    **_: Any,
) -> Tensor:
    """The audio, (batch, samples), of a spectrogram's real and imaginary part."""
    n_fft, hop = int(n_fft), int(hop_length or n_fft // 4)
    bins, taper = n_fft // 2 + 1, _padded_window(window, n_fft, win_length)
    units = np.concatenate([np.eye(bins), 1j * np.eye(bins)])
    basis = np.fft.irfft(units, n_fft, norm="ortho" if normalized else "backward")
    parts = torch.cat([real[:, :bins], imag[:, :bins]], dim=1)
    summed = functional.conv_transpose1d(parts, _kernels(basis, taper), stride=hop)
    envelope = functional.conv_transpose1d(torch.ones_like(real[:1, :1]), _kernels(taper[None], taper), stride=hop)
    audio, margin = (summed / envelope.clamp(min=1e-11))[:, 0], n_fft // 2 if center else 0
    if length is None:
        return audio[:, margin : -margin or None]
    return functional.pad(audio, (0, n_fft))[:, margin : margin + length]


def interpolate(input: Tensor, size: Any = None, mode: str = "nearest", **others: Any) -> Tensor:
    """ONNX rounds the positions of nearest neighbours differently, which moves whole frames at some lengths."""
    if mode != "nearest" or size is None:
        return functional.interpolate(input, size, mode=mode, **others)
    for axis, count in enumerate(size if isinstance(size, tuple | list) else [size] * (input.ndim - 2), 2):
        present = torch.ones(input.shape[axis]).sum()
        places = torch.arange(count) * (present / torch.ones(count).sum())
        input = input.index_select(axis, torch.minimum(places.floor(), present - 1).long())
    return input


def fold(
    input: Tensor, output_size: Any, kernel_size: Any, dilation: Any = 1, padding: Any = 0, stride: Any = 1
) -> Tensor:
    """The overlap-add of chunks along one axis, as dual-path networks use it."""
    if not isinstance(kernel_size, tuple | list) or kernel_size[1] != 1 or dilation != 1:
        return functional.fold(input, output_size, kernel_size, dilation, padding, stride)
    size, margin, hop = (
        int(one[0] if isinstance(one, tuple | list) else one) for one in (kernel_size, padding, stride)
    )
    chunks = input.reshape(-1, size, input.shape[-1])
    summed = functional.conv_transpose1d(chunks, _kernels(np.eye(size), np.ones(size)), stride=hop)
    kept = functional.pad(summed, (0, hop))[:, :, margin : margin + output_size[0]]
    return kept.reshape(input.shape[0], -1, output_size[0], 1)
