import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch.nn import functional

from lsnet.denoisers.export.to_onnx import to_onnx
from lsnet.denoisers.onnx_model import OnnxModel, as_denoiser
from lsnet.denoisers.torch_model import as_model
from lsnet.evaluation.metrics import snr_db
from lsnet.networks.base import build_network_config
from lsnet.networks.blocks import Block, through
from lsnet.networks.context import Context
from lsnet.networks.framing import LowestBins, ShortTimeFourier, bin_power
from tests.conftest import with_noise

SMALL = {"type": "spectral", "windows": [128], "width": 8, "dilations": [1, 2, 4], "context_s": 1}


@pytest.mark.parametrize(
    ("kind", "window", "hop", "bins"),
    [
        (ShortTimeFourier, 256, 64, 129),
        (ShortTimeFourier, 32, 8, 17),
        (ShortTimeFourier, 64, 32, 26),
        (LowestBins, 512, 64, 8),
    ],
)
def test_the_power_of_a_spectrum_is_that_of_torchs_stft(kind, window, hop, bins):
    signal, hann = torch.randn(2, 2048, generator=torch.Generator().manual_seed(0)), torch.hann_window(window)
    padded = functional.pad(signal, [(window - hop) // 2] * 2)
    wanted = torch.stft(padded, window, hop, window=hann / hann.norm(), center=False, return_complex=True)
    found = bin_power(kind(window, hop, bins)(signal))
    torch.testing.assert_close(found, wanted[:, :bins].abs().square().mT, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(("kind", "window", "hop", "bins"), [(ShortTimeFourier, 64, 16, 33), (LowestBins, 512, 64, 8)])
def test_a_mask_keeps_one_tone_and_drops_another(kind, window, hop, bins):
    kept, dropped = (torch.sin(2 * torch.pi * own * torch.arange(4096) / window + 1)[None] for own in (2, 6))
    transform = kind(window, hop, bins)
    result = transform.apply_mask(transform(kept + dropped), (torch.arange(bins) < 4).float())
    torch.testing.assert_close(result[:, window:-window], kept[:, window:-window], rtol=0, atol=1e-3)


@given(st.lists(st.sampled_from([1, 2, 4]), min_size=1, max_size=5))
def test_nested_strides_equal_pooling_around_each_block(strides):
    torch.manual_seed(0)
    blocks, state = [Block(4, 4, Context(40, stride)) for stride in strides], torch.randn(2, 48, 4)
    wanted = state
    for block, stride in zip(blocks, strides, strict=True):
        pooled = functional.avg_pool1d(wanted.mT, stride).mT
        wanted = wanted + (block(pooled) - pooled).repeat_interleave(stride, dim=1)
    torch.testing.assert_close(through(blocks, state), wanted)


def test_a_network_with_strides_runs_alike_in_torch_and_onnx_at_any_length(breath):
    torch.manual_seed(0)
    model = as_model(build_network_config(SMALL | {"strides": [1, 2, 4]}, "network"))
    graph = as_denoiser(OnnxModel(to_onnx(model)[0]))
    for length in (1024, 1025, 1279, 1280, 9001):
        noisy = with_noise(breath)[:length]
        assert snr_db(model(noisy, 4000), graph(noisy, 4000)) > 70
    assert not np.allclose(model(noisy, 4000), noisy)
