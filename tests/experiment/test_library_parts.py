"""Networks, losses and metrics in the layouts that libraries use."""

from functools import partial

import numpy as np
import pytest
import torch
import torchmetrics
from torch import nn
from torchmetrics.functional.audio import scale_invariant_signal_distortion_ratio, signal_noise_ratio

import lsnet
from lsnet.experiment.own_metrics import as_metric
from lsnet.utils.instantiate import build
from tests.conftest import make_breath, plan_of, task_of, with_noise
from tests.parts import SIMULATED, SMALL, STEPS

QUICK = [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=1"]
CONV = ["model=custom", "model.network._target_=torch.nn.Conv1d", "+model.network.padding=same"]
CONV += ["+model.network.in_channels=1", "+model.network.out_channels=1", "+model.network.kernel_size=9"]
CLEAN = make_breath() + 0.01
NOISY = with_noise(CLEAN, 5)


def test_a_plain_convolution_resumes_exports_and_loads(tmp_path):
    lsnet.train(*QUICK, *CONV, folder=tmp_path)
    run = lsnet.train(f"resume={tmp_path}", "optimizer.epochs=2", "export=true")
    for opened in (lsnet.load(tmp_path), lsnet.load(tmp_path, network=nn.Conv1d(1, 1, 9, padding="same"))):
        np.testing.assert_allclose(opened(NOISY, 4000), run.model(NOISY, 4000), atol=1e-5)


def test_weights_without_a_graph_stay_usable(tmp_path, cli, said):
    options = [*QUICK, *CONV, "model.name=mine", "export=true", "export_limit_s=0.01"]
    trained = lsnet.train(*options, folder=tmp_path / "run")
    command = f"lsnet train resume={trained.folder} export=true export_limit_s=600"
    assert command in said.text
    assert command in cli("export", trained.folder, "-o", tmp_path / "a.onnx")[1]
    network = [f"+{one.lstrip('+')}" for one in CONV[1:]]
    saved = ["model=saved", f"model.path={trained.folder}", *network]
    scored = lsnet.train(*SMALL, *SIMULATED, *saved, folder=tmp_path / "again")
    assert scored.results[["method", "gain_db"]].equals(trained.results[["method", "gain_db"]])
    lsnet.train(*command.split()[2:])
    assert cli("export", trained.folder, "-o", tmp_path / "a.onnx")[0] == 0


def test_a_saved_model_does_not_take_a_baselines_name():
    plan = plan_of("model=saved", "model.path=default_v1", "baselines=[default_v1]", *SIMULATED)
    assert [method.name for method in plan.methods] == ["saved", "default_v1"]


def test_the_accepted_layouts_are_named(tmp_path):
    with pytest.raises(lsnet.LsnetError, match=r"\(batch, samples\) or \(batch, 1, samples\).*gave \(2, 2, 4000\)"):
        lsnet.train(*QUICK, network=nn.Conv1d(1, 2, 1), folder=tmp_path)


@pytest.mark.parametrize(
    "metric",
    [
        signal_noise_ratio,
        partial(signal_noise_ratio, zero_mean=False),
        torchmetrics.audio.SignalNoiseRatio(),
        torchmetrics.audio.SignalNoiseRatio,
        lambda estimate, clean: signal_noise_ratio(estimate[:, 0], clean[:, 0]),
    ],
)
def test_a_librarys_snr_is_the_mixtures(metric):
    """The signals have an offset, so a rate that was taken for `zero_mean` would show."""
    adapted = as_metric(metric, "metrics.snr", 4000)
    assert [adapted(with_noise(CLEAN, snr_db), CLEAN, 4000) for snr_db in (0, 7)] == pytest.approx([0, 7], abs=1e-3)


def test_audio_is_resampled_to_a_metrics_own_rate():
    def length(estimate, clean, *, fs):
        return len(estimate) / fs

    assert as_metric(length, "", 4000)(NOISY, CLEAN, 4000) == 4
    assert as_metric(partial(length, fs=16000), "", 4000)(NOISY, CLEAN, 4000) == 4


def test_a_librarys_si_sdr_agrees_with_lsnets():
    metrics = {"theirs": scale_invariant_signal_distortion_ratio}
    table = lsnet.evaluate("wiener", *SMALL, *SIMULATED, "tune=false", metrics=metrics)
    np.testing.assert_allclose(table["theirs"], table["si_sdr_db"], atol=0.01)


def test_an_error_does_not_rank_highest_first():
    with pytest.raises(lsnet.LsnetError, match="lower is better"):
        lsnet.evaluate("wiener", "metric=mse", metrics={"mse": torchmetrics.MeanSquaredError()})


def test_a_score_as_a_loss_is_refused():
    with pytest.raises(lsnet.LsnetError, match="higher is better"):
        lsnet.DenoiserModule(nn.Conv1d(1, 1, 1), torchmetrics.audio.SignalNoiseRatio())


@pytest.mark.parametrize("options", [("model=custom",), ("model=emd_mlp", "optimizer=adam")])
def test_a_function_that_rewards_a_worse_output_is_refused(options):
    def plan(term):
        network = {"network": nn.Conv1d(1, 1, 1)} if "model=custom" in options else {}
        return task_of("data.subjects=3", "baselines=[]", *options, loss=term, **network)

    score = torchmetrics.functional.audio.scale_invariant_signal_distortion_ratio
    assert plan({"score": (score, -1), "energy": (lambda estimate, clean: estimate.square().mean(), -0.1)}).terms
    with pytest.raises(lsnet.LsnetError, match="higher is better"):
        plan(score)


def test_the_module_for_a_users_trainer_finds_the_layout():
    assert lsnet.DenoiserModule(nn.Conv1d(1, 1, 1))(torch.zeros(3, 100)).shape == (3, 100)


class Holder:
    def __init__(self, part):
        self.part = part


def linear(width):
    return nn.Linear(width, width)


@pytest.mark.parametrize(
    ("part", "is_right"),
    [
        ({"_target_": f"{__name__}.linear", "width": 3}, lambda made: made.in_features == 3),
        ({"deep": [{"_target_": "torch.nn.Tanh"}]}, lambda made: isinstance(made["deep"][0], nn.Tanh)),
        ({"_target_": "torch.nn.Linear", "_partial_": True, "in_features": 2}, lambda made: made(out_features=5)),
        ({"_target_": "torch.relu"}, lambda made: made(torch.tensor(-1.0)) == 0),
        ([1, 2], lambda made: type(made) is list),
    ],
)
def test_a_nested_target_is_built_as_hydra_does(part, is_right):
    assert is_right(build({"_target_": f"{__name__}.Holder", "part": part}, "model.network").part)


def test_convert_is_passed_to_hydra():
    made = build({"_target_": f"{__name__}.Holder", "_convert_": "none", "part": {"width": 3}}, "model.network")
    assert made.part.width == 3
