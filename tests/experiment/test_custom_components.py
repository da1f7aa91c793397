"""A researcher's own network, loss, data and methods, from their folder or from Python."""

import inspect
import sys
import uuid

import lightning
import numpy as np
import pandas as pd
import pytest
import soundfile
import torch
from scipy.ndimage import median_filter
from torch import nn

import lsnet
from lsnet.evaluation.metrics import snr_db
from tests.conftest import PLAIN, QUICK_MLP, TINY, make_breath, with_noise

SHORT = ["model.mixing.steps_per_epoch=4", "model.mixing.val_steps=1", "model.mixing.batch_s=4", "optimizer.epochs=2"]
QUICK = [*TINY, *PLAIN, *SHORT]
MINE = """
import lightning, numpy as np, scipy.ndimage, torch
import lsnet
from {helper} import SIZE

class Net(torch.nn.Module):
    def __init__(self, width):
        super().__init__()
        self.layers = torch.nn.Sequential(
            torch.nn.Conv1d(1, width, 9, padding=4), torch.nn.BatchNorm1d(width), torch.nn.Conv1d(width, 1, 1))
    def forward(self, audio):
        return audio + 0.1 * self.layers(audio[:, None])[:, 0]

class Mark(lightning.Callback):
    def on_train_end(self, trainer, module):
        optimizer = trainer.optimizers[0]
        open("mark", "w").write(f"{{type(optimizer).__name__}} {{optimizer.param_groups[0]['lr']:g}}")

class Smooth(lsnet.Classical):
    def process(self, signal, sample_rate):
        return scipy.ndimage.uniform_filter1d(signal, SIZE)

def loss(estimate, clean, offset):
    return offset + (estimate - clean).abs().mean()

def median(audio, rate, size=3):
    return scipy.ndimage.median_filter(audio, size)

def buzz(length, rng, hz):
    return np.sin(2 * np.pi * hz * np.arange(length) / 4000)

def bands(signal):
    return [signal, scipy.ndimage.uniform_filter1d(signal, 3)]

def read(count):
    from tests.conftest import make_breath
    return [{{"audio": make_breath(subject=i), "sample_rate": 4000, "subject": f"s{{i}}"}} for i in range(count)]
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """The name of a module in the working folder, with a helper module beside it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "argv", ["lsnet"])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    name = f"mine_{uuid.uuid4().hex}"
    (tmp_path / f"{name}.py").write_text(MINE.format(helper=f"{name}_helper"))
    (tmp_path / f"{name}_helper.py").write_text("SIZE = 1")
    return name


class Filter(nn.Module):
    def __init__(self):
        super().__init__()
        self.taps = nn.Conv1d(1, 1, 15, padding=7, bias=False)

    def forward(self, audio):
        return self.taps(audio[:, None])[:, 0]


def test_every_part_comes_through_hydra_and_the_model_opens_without_its_code(cli, mine, tmp_path):
    code, printed = cli(
        "train",
        *("model=custom", f"model.network._target_={mine}.Net", "+model.network.width=3", *SHORT),
        *(f"loss._target_={mine}.loss", "+loss.offset=100", f"+callbacks.mark._target_={mine}.Mark"),
        *("optimizer=custom", "optimizer._target_=torch.optim.SGD", "+optimizer.momentum=0.9", "optimizer.lr=0.08"),
        *("scheduler._target_=torch.optim.lr_scheduler.StepLR", "+scheduler.step_size=1", "+scheduler.gamma=0.5"),
        *(
            "noise=custom",
            f"noise.source._target_={mine}.buzz",
            "+noise.source.hz=1700",
            "+trainer.deterministic=false",
        ),
        *("data=custom", f"data.reader._target_={mine}.read", "+data.reader.count=3"),
        *(f"baselines=wiener,{mine}.median", "tune=false", "logger=csv", "hydra.run.dir=run"),
    )
    assert code == 0, printed
    assert (tmp_path / "mark").read_text() == "SGD 0.02"
    assert pd.read_csv("run/history.csv")["train/loss"].between(100, 101).all()
    results = pd.read_csv("run/results.csv")
    assert list(results["method"].unique()) == ["custom", "wiener", f"{mine}.median"]
    assert set(results["noise"]) == {"buzz"}
    assert f"{mine}.median" in (tmp_path / "run/report.html").read_text("utf-8")

    noisy = with_noise(make_breath())
    in_hand = lsnet.load("run", network=sys.modules[mine].Net(3))(noisy, 4000)
    del sys.modules[mine]
    for path in ("run", "run/model.onnx", "run/model.safetensors"):
        assert snr_db(in_hand, lsnet.load(path)(noisy, 4000)) > 80
    (tmp_path / "run/model.onnx").unlink()
    with pytest.raises(lsnet.LsnetError, match=f"network={mine}.Net"):
        lsnet.load("run")
    assert mine not in sys.modules


def test_an_edit_to_a_helper_module_is_never_hidden_by_the_cache(mine, tmp_path):
    def gain_db():
        return lsnet.evaluate(f"{mine}.Smooth", *TINY, "noise=white")["gain_db"].mean()

    assert gain_db() == pytest.approx(0, abs=1e-6)
    (tmp_path / f"{mine}_helper.py").write_text("SIZE = 2 + 1")
    del sys.modules[mine], sys.modules[f"{mine}_helper"]
    assert gain_db() > 1


def test_a_config_in_the_working_folder_is_tuned_like_ours(mine, tmp_path):
    (tmp_path / "conf/model").mkdir(parents=True)
    (tmp_path / "conf/model/med.yaml").write_text(
        f"name: med\n_target_: {mine}.median\nsize: 1\nsearch:\n  size: [1, 3, 99]"
    )
    for folder, options in (("a", ["model=med", "baselines=[]"]), ("b", ["model=default", "baselines=med"])):
        lsnet.train(*TINY, "logger=csv", "noise=white", "noise.snrs_db=[0]", *options, folder=folder)
        search = pd.read_csv(tmp_path / folder / "search_med.csv")
        assert search["size"][search["val_gain_db"].argmax()] == 3


def test_own_features_feed_our_network_and_are_asked_for_on_loading(mine):
    run = lsnet.train(*TINY, *PLAIN, *QUICK_MLP, "features=custom", f"features._target_={mine}.bands", folder="run")
    with pytest.raises(lsnet.LsnetError, match="features="):
        lsnet.load("run")
    noisy = with_noise(make_breath())
    np.testing.assert_array_equal(
        lsnet.load("run", features=sys.modules[mine].bands)(noisy, 4000), run.model(noisy, 4000)
    )


def test_python_trains_again_and_again_and_never_resumes_other_code(tmp_path):
    network, monitor = Filter(), lightning.pytorch.callbacks.LearningRateMonitor()
    options = [*QUICK, "noise=white", "optimizer.lr=0.05", "model.mixing.steps_per_epoch=40"]
    run = lsnet.train(*options, network=network, callbacks=[monitor], folder=tmp_path / "a")
    assert run.model.network is network
    assert run.results.query("input_snr_db == 0")["gain_db"].mean() > 2
    pd.testing.assert_frame_equal(run.results, pd.read_csv(run.folder / "results.csv"), rtol=1e-5, check_dtype=False)
    again = lsnet.evaluate(
        {"file": run.folder, "module": network, "same": lambda audio, rate: audio}, *TINY, "noise=white"
    )
    gains = again.groupby("method")["gain_db"].mean()
    assert [gains["file"], gains["module"], gains["same"]] == pytest.approx(
        [run.results["gain_db"].mean()] * 2 + [0], abs=1e-3
    )

    class Edited(Filter):
        def forward(self, audio):
            return 2 * super().forward(audio)

    with pytest.raises(lsnet.LsnetError, match="other code for its network"):
        lsnet.train(*options, network=Edited(), folder=tmp_path / "a")
    assert len(lsnet.train(*QUICK, "+trainer.fast_dev_run=true", network=Edited, folder=tmp_path / "b").results)


def test_a_network_that_cannot_be_exported_still_gives_a_run(tmp_path, monkeypatch, capsys):
    class Odd(Filter):
        def forward(self, audio):
            return super().forward(audio) + torch.from_numpy(median_filter(audio.numpy(), (1, 3)))

    monkeypatch.setattr("lsnet.training.tasks.denoising.log.warning", lambda text, *values: said.append(text % values))
    said = []
    run = lsnet.train(*QUICK, network=Odd(), folder=tmp_path)
    assert not (tmp_path / "model.onnx").exists()
    assert "network=" in said[0]
    assert "length_multiple" in said[0]
    assert "lsnet denoise" not in capsys.readouterr().out
    noisy = with_noise(make_breath())
    np.testing.assert_array_equal(lsnet.load(tmp_path, network=Odd())(noisy, 4000), run.model(noisy, 4000))


def test_a_network_with_strides_is_told_of_length_multiple(tmp_path):
    def strided():
        return nn.Sequential(
            nn.Unflatten(1, (1, -1)), nn.Conv1d(1, 4, 8, 8), nn.ConvTranspose1d(4, 1, 8, 8), nn.Flatten()
        )

    with pytest.raises(lsnet.LsnetError, match="length_multiple"):
        lsnet.train(*QUICK, network=strided, folder=tmp_path)
    lsnet.train(*QUICK, "model.length_multiple=8", network=strided, folder=tmp_path)
    assert lsnet.load(tmp_path)(make_breath()[:5003], 4000).shape == (5003,)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda audio, rate: audio[1:], "mine: returned the shape"),
        (lambda audio, rate: audio * np.nan, "mine: .*NaN"),
        (3, "mine: should be"),
    ],
)
def test_a_wrong_method_is_named(method, message):
    with pytest.raises(lsnet.LsnetError, match=message):
        lsnet.evaluate({"mine": method}, *TINY)


def test_a_trainer_of_ones_own_gets_fresh_batches_in_each_epoch(tmp_path):
    seen = []

    def loss(estimate, clean):
        seen.append(float(clean.sum()))
        return nn.functional.mse_loss(estimate, clean)

    data = lsnet.LungSoundModule("data.subjects=3", *SHORT[:3])
    trainer = lightning.Trainer(
        max_epochs=2, limit_val_batches=0, logger=False, default_root_dir=tmp_path, accelerator="cpu"
    )
    trainer.fit(lsnet.DenoiserModule(Filter(), loss), data)
    assert len(set(seen)) == 8


@pytest.fixture
def pairs(tmp_path):
    for index in range(4):
        clean = make_breath(subject=index)
        for kind, audio in (("clean", clean), ("noisy", with_noise(clean, 5, index))):
            (tmp_path / "pairs" / kind).mkdir(parents=True, exist_ok=True)
            soundfile.write(tmp_path / "pairs" / kind / f"{index}.wav", audio, 4000, "FLOAT")
    return tmp_path / "pairs"


def test_paired_recordings_are_scored_as_they_are_from_two_folders_or_a_table(pairs):
    def scores(*data):
        return lsnet.evaluate({"same": lambda audio, rate: audio}, *data, "data.split=all")

    by_folders = scores("data=paired", f"data.root={pairs}")
    assert set(by_folders["noise"]) == {"paired"}
    assert by_folders["subject"].nunique() == 4
    assert by_folders["output_snr_db"].mean() == pytest.approx(5, abs=0.7)
    apart = scores("data=paired", f"data.root={pairs / 'noisy'}", f"data.clean={pairs / 'clean'}")
    (pairs / "labels.csv").write_text("file,clean\n" + "".join(f"noisy/{i}.wav,clean/{i}.wav\n" for i in range(4)))
    for other in (apart, scores("data=folder", f"data.root={pairs}")):
        pd.testing.assert_series_equal(other["output_snr_db"], by_folders["output_snr_db"])
    soundfile.write(pairs / "noisy/2.wav", np.roll(make_breath(subject=2), 40), 4000)
    with pytest.raises(lsnet.LsnetError, match=r"2\.wav: .*delay of 10 ms"):
        scores("data=folder", f"data.root={pairs}")


def test_a_model_trains_on_pairs_and_knows_its_subjects(pairs, tmp_path):
    data = ["data=paired", f"data.root={pairs}", "data.subject_pattern=.*"]
    run = lsnet.train(
        *QUICK, *data, "optimizer.lr=0.05", "model.mixing.steps_per_epoch=40", network=Filter(), folder=tmp_path / "run"
    )
    assert run.results["gain_db"].mean() > 1
    with pytest.raises(lsnet.LsnetError, match="mine was trained or tuned on 3 of the 4 test subjects"):
        lsnet.evaluate({"mine": run.folder}, *data, "data.split=all")


def test_a_filter_by_label_moves_no_subject():
    every, some = (
        lsnet.evaluate("savgol", "tune=false", "noise.snrs_db=[0]", *more)
        for more in ([], ["data.only_labels=crackle"])
    )
    assert set(some["clip"]) == set(every[every["label"].str.contains("crackle")]["clip"]) != set()


@pytest.mark.parametrize("name", lsnet.__all__)
def test_every_public_name_documents_its_arguments(name):
    public = getattr(lsnet, name)
    has_arguments = inspect.isfunction(public) or name.endswith("Module") or name in ("Quality", "Region", "Repaired")
    assert public.__doc__
    assert all(own in public.__doc__ for own in (inspect.signature(public).parameters if has_arguments else ()))
