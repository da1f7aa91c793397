"""A user's network, callback or metric gets what it asked for, or a word."""

import threading

import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch.callbacks import EMAWeightAveraging, LambdaCallback, StochasticWeightAveraging
from torch import nn

import lsnet
from lsnet.config.load import load
from lsnet.evaluation.statistics import interval
from lsnet.training.callbacks import MeanFromEpoch, StopAfter
from tests.conftest import PLAIN, TINY

STEPS = ["trainer.max_epochs=2", "model.mixing.steps_per_epoch=3", "model.mixing.val_steps=1", "model.mixing.batch_s=2"]
SMALL = [*TINY, "noise=white", "data.max_test_clips=2"]


class Net(nn.Module):
    def __init__(self):
        super().__init__()
        torch.manual_seed(0)
        self.front = nn.Sequential(nn.Conv1d(1, 2, 5, padding=2), nn.BatchNorm1d(2))
        self.head = nn.Sequential(nn.BatchNorm1d(2), nn.Conv1d(2, 1, 1))

    def forward(self, noisy):
        return self.head(self.front(noisy[:, None]))[:, 0]


def trained(folder, network, **parts):
    lsnet.train(*SMALL, *STEPS, *PLAIN, "export=false", "optimizer.lr=0.1", network=network, folder=folder, **parts)
    return network


def test_averaged_weights_are_the_ones_that_are_kept(tmp_path):
    """With a decay of 1 the average stays at the first step, which the warm-up keeps small."""
    start, plain = Net().head[1].weight, trained(tmp_path / "a", Net()).head[1].weight
    averaged = trained(tmp_path / "b", Net(), callbacks=[EMAWeightAveraging(decay=1.0)]).head[1].weight
    assert (averaged - start).abs().max() < 0.004 < (plain - start).abs().max() / 3


def test_weights_that_a_callback_puts_in_at_the_end_are_kept(tmp_path):
    callback = StochasticWeightAveraging(0.01, swa_epoch_start=1, avg_fn=lambda old, new, count: 0 * old + 0.25)
    network = nn.Sequential(nn.Unflatten(1, (1, -1)), nn.Conv1d(1, 1, 1), nn.Flatten())
    assert trained(tmp_path, network, callbacks=[callback])[1].weight.item() == 0.25


@pytest.mark.parametrize(("epochs", "averaged"), [(5, [1, 2]), (1, [0])])
def test_the_mean_over_epochs_is_kept_though_a_stop_comes_before_any_validation(tmp_path, epochs, averaged):
    network, ends = Net(), []
    note = LambdaCallback(on_train_epoch_end=lambda *_: ends.append(network.head[1].weight.detach().clone()))
    length = [f"trainer.max_epochs={epochs}", f"+trainer.check_val_every_n_epoch={epochs}"]
    settings = [*SMALL, *STEPS, *PLAIN, *length, "export=false", "optimizer.lr=0.1"]
    lsnet.train(*settings, network=network, folder=tmp_path, callbacks=[note, MeanFromEpoch(2), StopAfter(3)])
    assert len(ends) == min(epochs, 3)
    assert not any(torch.allclose(earlier, ends[-1]) for earlier in (Net().head[1].weight, *ends[:-1]))
    assert torch.allclose(network.head[1].weight, torch.stack(ends)[averaged].mean(0))


@pytest.mark.parametrize("all_in_eval", [False, True])
def test_a_frozen_part_stays_as_it_was_and_the_rest_trains(tmp_path, all_in_eval):
    network = Net().train(not all_in_eval)
    network.front.requires_grad_(False).eval()
    trained(tmp_path, network)
    assert (network.front[1].running_var == 1).all()
    assert (network.head[0].running_var != 1).all()


def test_a_squeezed_batch_is_named_before_any_training(tmp_path):
    class Squeezed(Net):
        def forward(self, noisy):
            return super().forward(noisy).squeeze()

    with pytest.raises(lsnet.LsnetError, match=r"for \(1, 4000\).*squeeze"):
        trained(tmp_path, Squeezed())


@pytest.mark.filterwarnings("ignore:.*weight_norm")
def test_a_network_that_cannot_be_copied_is_scored_and_left_in_its_mode():
    normed, locked = Net(), Net()
    nn.utils.weight_norm(normed.front[0])
    locked.lock = threading.Lock()
    gains = lsnet.evaluate({"plain": Net(), "normed": normed, "locked": locked}, *SMALL).groupby("method")["gain_db"]
    assert np.ptp(gains.mean()) < 1e-4
    assert locked.training
    assert locked.front[1].training


def test_a_metric_that_fails_on_a_clip_leaves_a_gap_and_names_it(capsys, caplog):
    lengths = []

    def quality(estimate, clean, rate):
        lengths.append(len(clean))
        return 1 / (len(clean) - lengths[0])

    table = lsnet.evaluate("savgol_paper", *SMALL, metrics={"quality": quality})
    assert table["quality"].isna().tolist() == (table["clip"] == table["clip"][0]).tolist()
    assert table["quality"].notna().any()
    assert f"first on {table['clip'][0]} (ZeroDivisionError" in " ".join(
        (capsys.readouterr().err + caplog.text).split()
    )


def test_an_interval_passes_over_missing_values():
    values, subjects = pd.Series([5, np.nan, 6, np.nan, 7, np.nan, np.nan]), pd.Series(list("aabbccd"))
    assert interval(values, subjects) == interval(values.dropna(), subjects[values.notna()])
    assert np.mean(interval(values, subjects)) == pytest.approx(6)


def test_a_users_method_is_called_from_one_thread(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    threads = []

    class Mine(lsnet.Classical):
        def process(self, signal, sample_rate):
            threads.append(threading.get_ident())
            return signal

    Mine()(np.random.default_rng(0).standard_normal(200 * 100), 100)
    assert len(threads) > 4
    assert set(threads) == {threading.get_ident()}


@pytest.mark.parametrize("path", [r"C:\Users\José\new", r"C:\PROGRA~1\run [2]", r"D:\it's\x (1)", "a b/é~[1]"])
def test_a_new_path_of_windows_reaches_the_config_as_it_was_written(path):
    assert load(["data=folder", f"data.root={path}"]).data.root == path


def correlation(estimate, clean, rate):
    return float(estimate @ clean) / float(np.linalg.norm(estimate) * np.linalg.norm(clean))


def test_a_method_on_whose_silence_a_metric_fails_is_not_ranked_by_it(cli, tmp_path):
    def gate(audio, rate):
        """Silence where the noise is loud, which leaves only its easy mixtures with a value."""
        return audio * (np.diff(audio).var() < 0.6 * audio.var())

    methods, options = {"gate": gate, "savgol": "savgol"}, [*SMALL, "noise.snrs_db=[-5,20]", "metric=r", "tune=false"]
    table = lsnet.evaluate(methods, *options, metrics={"r": correlation}, folder=tmp_path)
    assert table.groupby("method")["r"].count().to_dict() == {"gate": 0, "savgol": len(table) // 2}
    cli("report", tmp_path, "-o", tmp_path / "table.md")
    lines = (tmp_path / "table.md").read_text("utf-8").splitlines()
    assert lines[2].startswith("| savgol")
    assert any("r has no value for some outputs of gate" in line for line in lines)


def test_an_error_cannot_rank_but_can_be_a_column():
    metrics = {"error": lambda estimate, clean, rate: np.abs(estimate - clean).mean()}
    assert lsnet.evaluate("savgol_paper", *SMALL, metrics=metrics)["error"].notna().all()
    with pytest.raises(lsnet.LsnetError, match="rises with the noise"):
        lsnet.evaluate("savgol_paper", *SMALL, "metric=error", metrics=metrics)
