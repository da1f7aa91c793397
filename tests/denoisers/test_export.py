import time

import numpy as np
import pytest
import torch
from torch import nn

import lsnet
from lsnet.denoisers.export.process import export_within
from lsnet.denoisers.export.to_onnx import Interface, _captured
from lsnet.denoisers.torch_model import as_model
from lsnet.evaluation.metrics import snr_db
from lsnet.networks.baselines import ConvTasNet, RecurrentMask
from lsnet.utils.onnx_session import open_session
from tests.conftest import make_breath, with_noise


@pytest.mark.parametrize(
    ("network", "multiple"),
    [
        (lambda: RecurrentMask(64, 8, 2), 1),
        (lambda: ConvTasNet(enc_num_feats=8, msk_num_layers=1, msk_num_stacks=1), 8),
    ],
    ids=["a GRU on torch.stft", "ConvTasNet"],
)
def test_usual_networks_are_exported(tmp_path, capfd, network, multiple):
    model, noisy = as_model(network().eval(), length_multiple=multiple), with_noise(make_breath())[:9001]
    (tmp_path / "a.onnx").write_bytes(export_within(model, 300))
    assert snr_db(model(noisy, 4000), lsnet.load(tmp_path / "a.onnx")(noisy, 4000)) > 60
    assert capfd.readouterr() == ("", "")


def test_each_recurrent_layer_keeps_its_gates_in_order():
    class All(nn.Module):
        def __init__(self):
            super().__init__()
            self.lstm, self.rnn = nn.LSTM(3, 4, 2, bidirectional=True), nn.RNN(8, 2, nonlinearity="relu", bias=False)

        def forward(self, steps):
            outputs, (_, cells) = self.lstm(steps)
            return self.rnn(outputs)[0] + cells.mean()

    network, steps = All().eval(), torch.randn(11, 2, 3)
    with torch.no_grad():
        graph = _captured(Interface(network, {"steps": {0: "time"}}, {"out": {}}, ()), (torch.randn(5, 2, 3),))
        found = open_session(graph.SerializeToString()).run(None, {"steps": steps.numpy()})[0]
        np.testing.assert_allclose(found, network(steps), atol=1e-5)


def test_an_export_that_does_not_end_is_ended():
    class Stuck(nn.Module):
        def forward(self, audio):
            time.sleep(1000)

    with pytest.raises(lsnet.LsnetError, match=r"ended after 0\.2 s; export_limit_s allows more$"):
        export_within(as_model(Stuck()), 0.2)
