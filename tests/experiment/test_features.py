"""Features over time, a user's own features, and rows that are left out."""

import functools
import itertools
import time

import numpy as np
import pytest
import torch
from scipy.signal import lfilter
from torch import nn

import lsnet
from lsnet.denoisers.architecture import Architecture
from lsnet.denoisers.torch_model import from_architecture
from lsnet.features.building import Selection, build_transform
from lsnet.features.emd import emd
from lsnet.features.own import as_transform
from lsnet.features.scaling import noise_level
from lsnet.networks.tcn import fourier_filters
from lsnet.utils.shared_work import sharing_work
from tests.conftest import make_breath, task_of, with_noise
from tests.parts import SIMULATED, SMALL, STEPS

QUICK = [*SMALL, *SIMULATED, "optimizer.epochs=2"]
MLP = [*QUICK, "model.train_clips=6", "model.train_samples=600"]
NOISY = with_noise(make_breath(1))


def smoothed(signal, pole=0.5):
    low = lfilter([1 - pole], [1, -pole], signal)
    return np.stack([low, signal - low, np.abs(signal)])


def other(signal):
    return smoothed(signal)[::-1]


class Temporal(nn.Conv1d):
    def __init__(self, rows=13):
        super().__init__(rows, 1, 5, padding=2)


class Shuffled(nn.Module):
    """It takes (samples, rows), and filters over the samples. Its last layer starts at zero."""

    def __init__(self):
        super().__init__()
        self.filter = Temporal()
        nn.init.zeros_(self.filter.weight)

    def forward(self, rows):
        return self.filter(rows.T[None])[0, 0]


def pointwise():
    return nn.Sequential(nn.Linear(13, 4), nn.BatchNorm1d(4), nn.Dropout(), nn.Linear(4, 1), nn.Flatten(0))


def spectral_error(estimate, clean):
    spectra = (torch.stft(one, 64, window=torch.hann_window(64), return_complex=True) for one in (estimate, clean))
    return functools.reduce(torch.sub, (spectrum.abs() for spectrum in spectra)).abs().mean()


TEMPORAL = {
    "own network": ["model=custom", "features=emd", f"model.network._target_={__name__}.Temporal", "export=true"],
    "emd_tcn": ["model=emd_tcn", "features.drop=[2]", "model.network.width=4"],
}


@pytest.mark.parametrize("kind", TEMPORAL)
def test_a_temporal_network_resumes_and_loads_as_any_other(tmp_path, kind):
    options = [*QUICK, *STEPS, *TEMPORAL[kind], "+loss.terms.magnitude.weight=0.5"]
    run = lsnet.train(*options, folder=tmp_path / "run")
    np.testing.assert_allclose(lsnet.load(run.folder)(NOISY, 4000), run.model(NOISY, 4000), atol=1e-4 * NOISY.std())
    assert lsnet.train(f"resume={run.folder}", "optimizer.epochs=3").history["epoch"].tolist() == [1, 2, 3]


def test_emd_tcn_exports(cli, tmp_path):
    run = lsnet.train(*QUICK, *STEPS, *TEMPORAL["emd_tcn"], folder=tmp_path / "run")
    assert cli("export", run.folder, "-o", tmp_path / "tcn.onnx")[0] == 0
    exported = lsnet.load(tmp_path / "tcn.onnx")
    np.testing.assert_allclose(exported(NOISY, 4000), run.model(NOISY, 4000), atol=1e-4 * NOISY.std())


def test_a_temporal_network_gets_the_imfs_of_its_input():
    noisy, *_, rows = task_of(*QUICK, *STEPS, *TEMPORAL["own network"]).examples("train")[0]
    np.testing.assert_allclose(rows[0], emd(noisy[0].astype(float)), atol=1e-6)


def test_the_fourier_filters_give_the_signal_back():
    signal, filters = torch.randn(1, 1, 999), fourier_filters(64)
    again = torch.conv_transpose1d(torch.conv1d(signal, filters, stride=16, padding=64), filters, stride=16)
    torch.testing.assert_close(again[..., 64 : 64 + 999], signal, atol=1e-4, rtol=0)


@pytest.mark.parametrize("parts", [{"network": Shuffled}, {"network": pointwise, "loss": spectral_error}])
def test_what_needs_the_order_of_the_samples_is_refused_on_shuffled_ones(parts):
    with pytest.raises(lsnet.LsnetError, match=r"shuffled ones; with model=custom"):
        task_of(*MLP, "model=custom_rows", **parts)


def test_a_pointwise_network_and_loss_are_accepted():
    assert task_of(*MLP, "model=custom_rows", network=pointwise, loss=nn.SmoothL1Loss()).kind == "sample-wise"


def test_dropped_rows_are_counted_from_one():
    rows = build_transform({"type": "emd", "drop": [1, 3]})(NOISY)
    np.testing.assert_array_equal(rows, np.delete(emd(NOISY), [0, 2], axis=0))


@pytest.mark.parametrize("drop", ["[0]", "[14]", f"{list(range(1, 14))}".replace(" ", "")])
def test_rows_that_cannot_be_dropped_are_refused(drop):
    with pytest.raises(lsnet.LsnetError, match=r"features\.drop"):
        task_of(*MLP, f"features.drop={drop}")


@pytest.mark.parametrize(
    "options", [["features.drop=[1,2]"], ["features=custom", f"features._target_={__name__}.other"]]
)
def test_the_skip_connection_adds_the_noisy_sample(options):
    model = task_of(*MLP, "model=emd_mlp_tuned", *options).model
    for weight in model.network.layers[-1].parameters():
        nn.init.zeros_(weight)
    np.testing.assert_allclose(model(NOISY, 4000), NOISY, atol=1e-4 * NOISY.std())


def test_a_stored_models_skip_connection_still_adds_its_rows():
    spec = {"type": "own", "name": "mine.smoothed"}
    stored = Architecture(network={"type": "mlp", "hidden": [2], "skip": True}, features=spec, scaling="rms")
    network = from_architecture(stored, features=smoothed).network
    for weight in network.layers[-1].parameters():
        nn.init.zeros_(weight)
    assert network(torch.tensor([[1.0, 2, 4]])).item() == 7


@pytest.fixture
def own_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "conf/features").mkdir(parents=True)
    (tmp_path / "conf/features/smooth.yaml").write_text(f"_target_: {__name__}.smoothed\npole: 0.9\n")
    return lsnet.train(*MLP, "features=smooth", folder="run")


def test_a_plain_file_of_features_names_its_row(own_run):
    assert own_run.results["method"].unique().tolist() == ["smooth_mlp"]


def test_loaded_features_get_their_arguments(own_run):
    np.testing.assert_array_equal(lsnet.load("run", features=smoothed)(NOISY, 4000), own_run.model(NOISY, 4000))


@pytest.mark.parametrize("features", [other, functools.partial(smoothed, pole=0.5), lambda signal: smoothed(signal)])
def test_other_features_are_refused(own_run, features):
    with pytest.raises(lsnet.LsnetError, match=r"not the features that it was trained with.*pole=0\.9"):
        lsnet.load("run", features=features)


def test_features_for_a_model_without_such_are_refused():
    with pytest.raises(lsnet.LsnetError, match="would not be used"):
        lsnet.load("default", features=smoothed)


def test_own_features_are_cached_by_their_code_and_arguments(tmp_path):
    def calls_in(name, pole, *options):
        def counted(signal):
            with (tmp_path / "calls").open("a") as file:
                file.write(".")
            return smoothed(signal, pole)

        (tmp_path / "calls").write_text("")
        lsnet.train(*MLP, *options, features=counted, folder=tmp_path / name)
        return len((tmp_path / "calls").read_text())

    first = calls_in("first", 0.3)
    assert calls_in("same", 0.3, "model.network.hidden=[3]", "features.drop=[1]") == 2  # the probe alone
    assert calls_in("other", 0.4) == first > 10


def test_cached_features_still_cost_their_time(monkeypatch):
    """The clock advances by a second at each reading, and the transform reads it a hundred times."""
    monkeypatch.setattr(time, "thread_time", functools.partial(next, itertools.count()))
    slow = as_transform(lambda signal: smoothed(signal) + 0 * sum(time.thread_time() for _ in range(100)))
    selection = Selection(base=slow, cache_key="slow")
    selection.rows_of(NOISY)
    with sharing_work() as work:
        selection.rows_of(NOISY)
    assert work.spared_s > 90


def test_a_network_with_features_draws_no_warning(tmp_path, said):
    network = nn.Sequential(nn.Linear(3, 1), nn.Flatten(0))
    lsnet.train(*MLP, network=network, features=smoothed, folder=tmp_path)
    assert "features: has no effect" not in said.text


@pytest.mark.parametrize("rate", [4000, 16000])
def test_the_noise_band_stays_where_it_is_at_any_rate(rate):
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(4 * rate))
    spectrum[np.fft.rfftfreq(4 * rate, 1 / rate) > 1950] = 0
    assert noise_level(np.fft.irfft(spectrum), rate) == pytest.approx(1, rel=0.05)


def test_a_new_model_has_the_fixed_noise_band():
    assert task_of(*MLP, "model=emd_mlp_tuned", "sample_rate=8000").model.architecture.scaling_rate == 8000
