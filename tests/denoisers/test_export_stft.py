"""Networks that use torch.stft are written by the quick, tracing exporter, and agree with torch."""

import pytest
import torch
from torch import nn

from lsnet.denoisers.export import to_onnx
from lsnet.denoisers.torch_model import as_model

WAYS = {
    "mask": lambda spectrum, mask: mask * spectrum,
    "polar": lambda spectrum, mask: torch.polar(spectrum.abs() * mask, torch.angle(spectrum)),
    "exponential": lambda spectrum, mask: abs(spectrum) * mask * torch.exp(1j * spectrum.angle()),
    "complex mask": lambda spectrum, mask: spectrum * torch.complex(mask, 1 - mask) - spectrum.conj() / 3,
    "parts": lambda spectrum, mask: torch.view_as_complex(torch.view_as_real(spectrum) * mask[..., None]),
    "cast": lambda spectrum, mask: spectrum * mask.to(spectrum.dtype) * mask.type_as(spectrum),
    "sign": lambda spectrum, mask: (spectrum.sgn().swapaxes(1, 2) * mask.swapaxes(1, 2)).swapaxes(1, 2) * abs(spectrum),
    "bands": lambda spectrum, mask: torch.cat([spectrum[:, :9], (spectrum.real * mask + 1j * spectrum.imag)[:, 9:]], 1),
}
FRAMINGS = [{}, {"normalized": True}, {"win_length": 100, "hop_length": 25}]


class Masking(nn.Module):
    def __init__(self, way, **framing):
        super().__init__()
        self.layer, self.way = nn.Conv2d(1, 1, 3, stride=2), WAYS[way]
        self.framing = {"n_fft": 128, "window": torch.hann_window(framing.get("win_length", 128)), **framing}

    def forward(self, noisy):
        spectrum = torch.stft(noisy, **self.framing, return_complex=True)
        mask = nn.functional.interpolate(self.layer(spectrum.abs()[:, None]), size=spectrum.shape[-2:]).sigmoid()
        return torch.istft(self.way(spectrum, mask[:, 0]), **self.framing, length=noisy.shape[-1])


class WithTorchaudio(nn.Module):
    def __init__(self):
        super().__init__()
        import torchaudio  # it does not import beside every build of torch

        self.there = torchaudio.transforms.Spectrogram(128, power=None)
        self.back = torchaudio.transforms.InverseSpectrogram(128)
        self.gains = nn.Parameter(torch.rand(65, 1))

    def forward(self, noisy):
        return self.back(self.there(noisy) * self.gains, noisy.shape[-1])


@pytest.fixture(autouse=True)
def _only_tracing(monkeypatch):
    monkeypatch.setattr(to_onnx, "_captured", None)
    torch.manual_seed(0)


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_masking(way):
    assert to_onnx.to_onnx(as_model(Masking(way)))[1] < 1e-4


@pytest.mark.parametrize("framing", FRAMINGS)
def test_each_framing(framing):
    assert to_onnx.to_onnx(as_model(Masking("mask", **framing)))[1] < 1e-4


def test_torchaudios_transforms():
    assert to_onnx.to_onnx(as_model(WithTorchaudio()))[1] < 1e-4


def test_asteroids_dual_path_network():
    models = pytest.importorskip("asteroid.models")
    network = models.DPRNNTasNet(1, n_repeats=1, bn_chan=8, hid_size=8, n_filters=16)
    assert to_onnx.to_onnx(as_model(network))[1] < 1e-3
