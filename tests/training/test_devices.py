"""Training on a GPU. The tests with the marker `gpu` need one; their twins on the CPU check the tests themselves."""

import lightning
import numpy as np
import pytest
import torch
from torch import nn

import lsnet
from lsnet.cli.train_help import _kind
from lsnet.runs.record import Record
from lsnet.training.trainer_config import TrainerConfig, trainer_arguments, usual_workers
from lsnet.utils.conf_folders import options_of
from tests.conftest import configured, make_breath, with_noise
from tests.parts import SIMULATED, SMALL, STEPS, Filter

NEEDS_GPU = [pytest.mark.gpu, pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no CUDA GPU")]
TRAINABLE = [name for name, path in options_of("model").items() if _kind(name, path) == "trainable"]
ON_GPU = [pytest.param(model, [f"trainer={way}"], marks=NEEDS_GPU) for model in TRAINABLE for way in ("gpu", "mixed")]
ON_CPU = [(model, ["trainer.precision=bf16-mixed"]) for model in ("emd_mlp", "spectral")]
QUICK = [*SMALL, *SIMULATED, "optimizer.epochs=1"]
NOISY = with_noise(make_breath(), 5)


class Recurrent(nn.Module):
    def __init__(self):
        super().__init__()
        self.before, self.gru = Filter(), nn.GRU(1, 1, num_layers=2, dropout=0.5, batch_first=True)

    def forward(self, noisy):
        return noisy + self.gru(self.before(noisy)[..., None])[0][..., 0]


class CudaOnly(Filter):
    def forward(self, noisy):
        if not noisy.is_cuda:
            raise NotImplementedError("this layer has only a CUDA kernel")
        return super().forward(noisy)


def trainer_config(**settings):
    return TrainerConfig(**{"devices": 1, "num_nodes": 1, "precision": "32-true", "max_epochs": 1} | settings)


@pytest.mark.parametrize(("model", "hardware"), ON_GPU + ON_CPU)
def test_a_model_trains_resumes_scores_and_exports(tmp_path, cli, model, hardware):
    is_waveform = "mixing" in configured(f"model={model}")["model"]
    short = [*STEPS, "noise=white"] if is_waveform else ["model.train_clips=6", "++model.train_samples=1000"]
    lsnet.train(*QUICK, f"model={model}", *short, *hardware, "export=true", folder=tmp_path)
    run = lsnet.train(f"resume={tmp_path}", "optimizer.epochs=2")
    assert Record.read(tmp_path).epochs(run.results["method"][0]) == [2]
    assert np.isfinite(run.results["gain_db"]).all()
    assert cli("export", tmp_path, "-o", tmp_path / "out.onnx")[0] == 0
    exported = lsnet.load(tmp_path / "out.onnx")(NOISY, 4000)
    np.testing.assert_allclose(exported, run.model(NOISY, 4000), atol=0.02 * np.abs(NOISY).max())


@pytest.mark.parametrize("trainer", ["cpu", pytest.param("gpu", marks=NEEDS_GPU)])
def test_a_frozen_recurrent_layer_has_a_backward_pass(tmp_path, trainer):
    class Modes(lightning.Callback):
        def on_before_backward(self, trainer, module, loss):
            seen.add((network.gru.training, network.gru.dropout))

    network, seen = Recurrent(), set()
    options = [*QUICK, *STEPS, "model.freeze=[gru]", f"trainer={trainer}", "model.mixing.durations_s=[0.5]"]
    lsnet.train(*options, "data.max_test_clips=1", network=network, callbacks=[Modes()], folder=tmp_path)
    assert seen == {(True, 0)}
    assert network.gru.dropout == 0.5


@pytest.mark.parametrize("trainer", [pytest.param("gpu", marks=NEEDS_GPU)])
def test_a_network_without_cpu_kernels_is_scored_and_counted(tmp_path, cli, trainer):
    lsnet.train(*QUICK, *STEPS, f"trainer={trainer}", network=CudaOnly, folder=tmp_path)
    assert cli("report", tmp_path, "--cost", "-o", tmp_path / "table.md")[0] == 0
    assert "| 10 |" in (tmp_path / "table.md").read_text()


def test_a_gpu_gets_workers(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(6), raising=False)
    monkeypatch.setattr("multiprocessing.get_start_method", lambda **_: "forkserver")  # as on Python 3.14
    monkeypatch.setattr("sys.platform", "linux")
    settings = [{"accelerator": "cpu"}, {"accelerator": "gpu"}, {"accelerator": "gpu", "devices": 2}]
    assert [usual_workers(trainer_config(**one)) for one in settings] == [0, 5, 2]


def test_ddp_on_apple_silicon_uses_the_cpu(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    assert trainer_arguments(trainer_config(accelerator="auto", devices=2), relaunchable=True)["accelerator"] == "cpu"
