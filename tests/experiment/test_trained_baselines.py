"""A baseline that needs training is trained, as it would be alone, and once for a whole sweep."""

import pandas as pd
import pytest

import lsnet
from lsnet.config.load import load
from lsnet.reporting.leaderboard import leaderboards
from lsnet.reporting.reproducibility import paragraphs
from lsnet.runs.folder import find_runs, read_run
from tests.conftest import TINY, launch

MLP = ["model.train_clips=8", "model.train_samples=1000", "optimizer.epochs=2"]
QUICK = [*TINY, "logger=csv", "tune=false"]
SMALL_SPECTRAL = """# @package _global_
defaults: [spectral, _self_]
model:
  network: {width: 8, dilations: [1]}
  mixing: {steps_per_epoch: 2, val_steps: 1, batch_s: 4}
optimizer: {epochs: 2}
"""


def gains(results, method):
    return results[results["method"] == method]["gain_db"].tolist()


def sections(name, *overrides):
    return load([*overrides, f"baselines=[{name}]"]).baseline_configs[name]


@pytest.fixture
def own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "conf/model/small.yaml").parent.mkdir(parents=True)
    path.write_text(SMALL_SPECTRAL)
    return path


def test_it_scores_as_it_would_alone(tmp_path):
    beside = lsnet.train(*QUICK, *MLP, "baselines=[dwt_mlp,savgol]", folder=tmp_path / "beside").results
    alone = lsnet.train(*QUICK, *MLP, "model=dwt_mlp", folder=tmp_path / "alone").results
    assert beside["method"].unique().tolist() == ["emd_mlp", "dwt_mlp", "savgol"]
    assert gains(beside, "dwt_mlp") == gains(alone, "dwt_mlp")


def test_spelling_out_the_default_changes_nothing():
    usual, spelt = load(MLP), load([*MLP, "baselines=[emd_mlp_tuned,emd_custom,savgol]"])
    assert usual.model_copy(update={"given": (), "overrides": ()}) == spelt.model_copy(
        update={"given": (), "overrides": ()}
    )


def test_another_type_of_network_keeps_its_own_recipe():
    given = ["model=spectral", "trainer.max_epochs=1", "optimizer.lr=0.5", "trainer.devices=2"]
    assert sections("emd_mlp", *given) == sections("emd_mlp", "model=savgol")


def test_the_same_type_of_network_follows_the_run_where_its_file_agrees():
    tuned = sections("emd_mlp_tuned", "model.network.hidden=[7]", "model.scaling=rms", "features.siftings=3")
    assert tuned["model"]["network"] == {"type": "mlp", "hidden": [7], "skip": True}
    assert tuned["model"]["scaling"] == "noise"
    assert tuned["features"]["siftings"] == 3


def test_it_keeps_the_features_that_its_name_says():
    assert sections("emd_mlp_tuned", "features=dwt")["features"] == load([]).features


def test_a_sweep_trains_it_once_and_lists_it_once(tmp_path, own_file):
    swept = ["-m", "model.network.hidden=[3],[4]", "hydra.sweep.dir=sweep"]
    printed = launch(tmp_path, *swept, *MLP, "logger=csv", "seed=7", "tune=false", "baselines=[dwt_mlp,small]")
    assert printed.count("Training dwt_mlp: epoch 2/2") == 1
    assert printed.count("Training small: epoch 2/2") == 1
    (board,) = leaderboards(find_runs([tmp_path / "sweep"]))
    assert sorted(entry.method for entry in board.entries) == ["dwt_mlp", "emd_mlp", "emd_mlp", "small"]


def test_its_seeds_are_pooled_beside_a_classical_model(tmp_path, own_file):
    for seed in (0, 1):
        lsnet.train(*QUICK, "model=savgol", "baselines=[small]", f"seed={seed}", folder=tmp_path / "runs" / str(seed))
    (board,) = leaderboards(find_runs([tmp_path / "runs"]))
    assert board.ranking["seeds"].to_dict() == {"savgol": 1, "small": 2}
    assert "using the optimizer muon" in paragraphs(board)[0]


def test_a_setting_that_it_takes_draws_no_warning(tmp_path, said):
    lsnet.train(*QUICK, "model=savgol", "baselines=[dwt_mlp]", "seed=3", "optimizer.epochs=1", folder=tmp_path)
    assert "seed" not in said.text
    assert "optimizer.epochs" not in said.text


def test_an_edit_to_its_file_is_refused_in_the_same_folder(tmp_path, own_file):
    lsnet.train(*QUICK, "model=savgol", "baselines=[small]", folder=tmp_path / "run")
    own_file.write_text(SMALL_SPECTRAL.replace("batch_s: 4", "batch_s: 4, clean: 0.5"))
    with pytest.raises(lsnet.LsnetError, match=r"baselines: small: .*another run, with model.mixing.clean=0.04"):
        lsnet.train(*QUICK, "model=savgol", "baselines=[small]", folder=tmp_path / "run")


@pytest.mark.parametrize("options", [["model=small", "baselines=[]"], ["model=savgol", "baselines=[small]"]])
def test_a_run_resumes_without_its_config_files(tmp_path, own_file, options):
    first = lsnet.train(*QUICK, *options, folder=tmp_path / "run").results
    own_file.unlink()
    pd.testing.assert_frame_equal(lsnet.train(f"resume={tmp_path / 'run'}").results, first)


def test_it_is_extended_with_the_model_that_it_follows(tmp_path):
    lsnet.train(*QUICK, *MLP, folder=tmp_path)
    lsnet.train(f"resume={tmp_path}", "optimizer.epochs=3")
    assert read_run(tmp_path).epochs("emd_mlp_tuned") == [3]
