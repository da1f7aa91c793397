"""The README's first command: its simulator, its trained baseline, and what it says."""

import numpy as np
import pytest
import yaml
from scipy.signal import welch

import lsnet
from lsnet.config.load import load
from lsnet.data.batches.samples import sample_table
from lsnet.data.selection import Data
from lsnet.features.building import Selection
from lsnet.features.emd import Transform
from lsnet.features.scaling import centre_and_scale
from lsnet.runs.record import Record
from lsnet.tracking.names import Naming
from tests.conftest import QUICK_MLP, TINY, make_breath, plan_of, train, with_noise


def upper_edge_hz(cycles):
    spectra = [welch(cycle.audio(), 4000, nperseg=256) for cycle in cycles]
    return np.median([hz[np.searchsorted(np.cumsum(power), 0.9 * power.sum())] for hz, power in spectra])


@pytest.mark.parametrize("corpus", ["sprsound", "kauh"])
def test_simulated_breath_is_as_wide_as_the_real(real_data, corpus):
    simulated = Data(corpora=("synthetic",), simulator="fitted").load()["train"]
    like_it = [cycle for cycle in simulated if cycle.recording.name.endswith(corpus)]
    real = Data(corpora=(corpus,)).load()["train"][::5]
    assert upper_edge_hz(like_it) == pytest.approx(upper_edge_hz(real), rel=0.15)


@pytest.mark.parametrize("by_resume", [True, False])
def test_a_stored_run_keeps_its_simulator(tmp_path, by_resume):
    options = [*TINY, "model=savgol", "baselines=[]", "logger=csv", "tune=false"]
    first = lsnet.train(*options, "data.simulator=varied", folder=tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    del config["data"]["simulator"], config["given"]
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    (tmp_path / "overrides.yaml").write_text(yaml.safe_dump({"overrides": options}))
    again = lsnet.train(*([f"resume={tmp_path}", "data.workers=0"] if by_resume else options), folder=tmp_path)
    assert again.results.equals(first.results)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    return train(tmp_path_factory.mktemp("first"), *QUICK_MLP, "logger=csv", "tune=false", "report=true")


def test_the_tuned_recipe_is_trained_beside_the_papers_as_it_would_be_alone(first_run, tmp_path):
    alone = train(tmp_path, *QUICK_MLP, "model=emd_mlp_tuned", "logger=csv", "baselines=[]")
    beside = first_run.results[first_run.results["method"] == "emd_mlp_tuned"]
    assert first_run.name == "emd_mlp"
    assert list(beside["gain_db"]) == list(alone.results["gain_db"])
    assert lsnet.load(first_run.folder / "model_emd_mlp_tuned.safetensors").scaling == "noise"
    assert lsnet.load(first_run.folder).scaling == "minmax"


def test_one_decomposition_serves_both_recipes():
    mixture = plan_of(*TINY).evaluator.test.mixtures[0]
    clean, noisy = mixture.render()
    inputs, targets, _ = sample_table([mixture], Selection(base=Transform()), "noise", len(clean))
    centre, scale = centre_and_scale(noisy, "noise")
    order, expected = np.argsort(targets), Transform()((noisy - centre) / scale).T[np.argsort(clean)]
    assert np.median(np.abs(inputs[order] - expected).max(axis=1)) < 1e-4
    np.testing.assert_allclose(targets[order], np.sort(clean - centre) / scale, atol=1e-4)


def test_a_knock_leaves_no_offset_in_the_output(first_run):
    noisy = with_noise(make_breath(1))
    noisy[1000] += 60 * noisy.std()
    assert first_run.model(noisy, 4000).mean() == pytest.approx(noisy.mean(), abs=1e-9)


def test_the_report_leads_with_the_table_and_explains_itself(first_run):
    page = (first_run.folder / "report.html").read_text("utf-8")
    order = ['class="leaderboard"', "too few to tell", "<dt>Fit</dt>", "by input SNR</h3>", "frame=", "(n="]
    assert [page.index(text) for text in order] == sorted(page.index(text) for text in order)
    assert "at 10 dB (synthetic data)" in page
    assert "patients' audio" not in page
    assert "<td>baseline</td>" in page


def test_a_sweeps_runs_are_named_by_what_it_varies_and_seeds_are_one_variant():
    def names(*overrides):
        config = load(overrides).stored()
        naming = Naming(Record.from_config(config), config, {"regime", "seed"})
        return naming.of_model("emd_mlp"), naming.of_baseline("savgol")

    model, baseline = names("regime=individual", "seed=1", "logger=csv", "noise=white", "data.test_subjects=[ann]")
    assert model.name == "emd_mlp (regime=individual, seed=1, synthetic)"
    assert baseline.name == "savgol (synthetic)"
    assert "ann" not in model.variant
    assert "noise=white" in model.variant
    assert names("regime=individual", "seed=1")[0].variant == names("seed=2", "regime=individual")[0].variant
    assert names("regime=individual", "seed=1")[0].variant != names("regime=combined", "seed=1")[0].variant
