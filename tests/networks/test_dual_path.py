import pytest
import torch

from lsnet.denoisers.export.to_onnx import to_onnx
from lsnet.denoisers.torch_model import as_model
from lsnet.evaluation.metrics import snr_db
from lsnet.networks.base import build_network_config
from lsnet.networks.dual_path import _short_in_bands, _short_in_bins


@pytest.fixture
def model():
    torch.manual_seed(0)
    return as_model(build_network_config({"type": "dual_path", "width": 8, "dilations": [1, 4], "context_s": 1}, ""))


def test_bands_give_back_their_bins():
    bins = torch.arange(2 * 8 * 33).reshape(2, 8, 33)
    assert _short_in_bins(_short_in_bands(bins)).equal(bins[:, :, :-1])


def test_the_untrained_network_nearly_passes_its_input(model, breath):
    assert snr_db(breath, model(breath, 4000)) > 10


def test_its_graph_agrees_with_torch(model):
    assert to_onnx(model)[1] < 1e-4
