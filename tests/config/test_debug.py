"""`debug=` suits every kind of model."""

import pytest

import lsnet
from lsnet.config.load import load
from tests.conftest import plan_of
from tests.parts import OWN_NETWORK

MODELS = [["model=emd_context"], ["model=savgol"], ["model=default"], ["model=emd_tcn"], OWN_NETWORK[:2]]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_smoke_runs_every_stage(tmp_path, model, said):
    run = lsnet.train("debug=smoke", *model, folder=tmp_path)
    assert run.results["clip"].nunique() == 2
    assert "debug=smoke" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "model.onnx").exists() == ("model=custom" in model)
    assert not (tmp_path / "wandb").exists()
    assert "has no effect" not in said.text


def test_smoke_shortens_a_trained_baseline_too():
    plan = plan_of("debug=smoke", "baselines=[spectral]")
    assert plan.trained["spectral"].fitter.limits["optimizer.epochs"] == 2


def test_what_the_user_sets_is_not_capped():
    config = load(["debug=smoke", "optimizer.epochs=7", "data.subjects=9"])
    assert (config.trainer.max_epochs, config.data.subjects) == (7, 9)


@pytest.mark.parametrize("model", [["model=emd_mlp"], ["model=emd_context"], OWN_NETWORK], ids=str)
def test_overfit_validates_on_its_training_batch(tmp_path, model):
    options = ["debug=overfit", "data.subjects=3", "optimizer.epochs=6", "report=false", *model]
    history = lsnet.train(*options, folder=tmp_path).history
    # Levenberg-Marquardt logs the loss after its step, and the others the loss before it.
    trained = history["train/loss"] if "model=emd_mlp" in model else history["train/loss"].shift(-1)
    assert history["val/loss"][:5].tolist() == pytest.approx(trained[:5].tolist(), rel=1e-3)


def test_profile_says_where_the_time_goes(tmp_path):
    lsnet.train("debug=profile", "data.subjects=3", *OWN_NETWORK, folder=tmp_path)
    assert "9 calls  run_training_batch" in (tmp_path / "profile.txt").read_text()
