"""Every tracker gets the same. Each is read back by its own library."""

import os
import subprocess
import sys

import pandas as pd
import pytest

import lsnet
from lsnet.config.load import load
from lsnet.runs.record import Record
from lsnet.tracking.content import mean_of_individual, safe_key
from lsnet.tracking.names import Naming, bounded
from tests.cli.test_train import wandb_runs

QUICK = ["debug=smoke", "report=false", "tune=false", "noise=white", "noise.snrs_db=[-5,10]", "baselines=[savgol]"]


def from_tensorboard(folder):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
    from tensorboard.plugins.hparams.metadata import parse_session_start_info_plugin_data

    runs = {}
    for path in folder.glob("tb_logs/lsnet/*/*"):
        events = EventAccumulator(str(path)).Reload()
        (start,) = events.PluginTagToContent("hparams").values()
        settings = {key: one.string_value for key, one in parse_session_start_info_plugin_data(start).hparams.items()}
        curves = {key: {one.step: one.value for one in events.Scalars(key)} for key in events.Tags()["scalars"]}
        runs[settings["method"]] = settings, curves, str(events.Tensors("warnings/text_summary"))
    return runs


def from_mlflow(folder):
    from mlflow import MlflowClient

    client, runs = MlflowClient(f"sqlite:///{folder}/mlflow.db"), {}
    for run in client.search_runs([client.get_experiment_by_name("lsnet").experiment_id]):
        histories = {key: client.get_metric_history(run.info.run_id, key) for key in run.data.metrics}
        curves = {key: {one.step: one.value for one in history} for key, history in histories.items()}
        runs[run.data.params["method"]] = run.data.params, curves, run.data.tags["warnings"]
    return runs


@pytest.fixture(scope="module", params=["tensorboard", "mlflow"])
def logged(request, tmp_path_factory):
    pytest.importorskip(request.param)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp(request.param))
        run = lsnet.train(*QUICK, f"logger={request.param}", folder="run")
    return run, {"tensorboard": from_tensorboard, "mlflow": from_mlflow}[request.param](folder)


def test_each_method_is_a_run_with_its_settings(logged):
    assert {method: run[0]["noise.name"] for method, run in logged[1].items()} == {
        "emd_mlp": "white",
        "savgol": "white",
    }


def test_the_ranking_score_is_the_runs_metric(logged):
    run, runs = logged
    means = run.results.groupby("method")["si_sdr_gain_db"].mean().to_dict()
    assert {method: one[1]["test/metric"][0] for method, one in runs.items()} == pytest.approx(means, abs=1e-4)


def test_the_gain_is_drawn_against_the_input_snr(logged):
    run, runs = logged
    gains = run.results[run.results["method"] == "savgol"].groupby("input_snr_db")["gain_db"].mean()
    assert runs["savgol"][1]["curve/gain_db"] == pytest.approx(gains.to_dict(), abs=1e-4)


def test_the_training_curve_is_the_history(logged):
    run, runs = logged
    assert runs["emd_mlp"][1]["val/loss"] == pytest.approx(run.history.set_index("epoch")["val/loss"].to_dict())


def test_the_warnings_arrive(logged):
    assert "debug=smoke" in logged[1]["savgol"][2]


@pytest.mark.parametrize(("given", "expected"), [({}, "true"), ({"MLFLOW_DISABLE_TELEMETRY": "1"}, "1")])
def test_mlflows_telemetry_is_off_before_its_import(given, expected):
    """A stand-in for MLflow says what it would have read, so nothing can be sent."""
    program = """
import os, sys
class Stop:
    def find_spec(self, name, *_):
        if name == "mlflow":
            sys.exit(os.environ["MLFLOW_DISABLE_TELEMETRY"])
sys.meta_path.insert(0, Stop())
from lsnet.tracking.mlflow_runs import _experiment
_experiment("", "")
"""
    environment = {key: value for key, value in os.environ.items() if "MLFLOW" not in key and key != "DO_NOT_TRACK"}
    done = subprocess.run([sys.executable, "-c", program], env=environment | given, capture_output=True, text=True)
    assert done.stderr.strip() == expected


def test_a_tracker_that_is_not_installed_is_refused(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "mlflow", None)
    with pytest.raises(lsnet.LsnetError, match=r"\[mlflow\]"):
        lsnet.train(*QUICK, "logger=mlflow", folder=tmp_path)


@pytest.fixture(scope="module")
def with_wandbs_own_settings(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("own") / "wandb").mkdir()
    (folder / "settings").write_text("[default]\nproject = from_file\n")
    variables = {"WANDB_TAGS": "one,two", "WANDB_RUN_GROUP": "my_group", "WANDB_NAME": "my_name"}
    command = [sys.executable, "-m", "lsnet", "train", *QUICK, "logger=wandb", "regime=individual"]
    subprocess.run(command, cwd=folder.parent, env=os.environ | variables, check=True, capture_output=True)
    return {run["config"]["method"]: run for run in wandb_runs(folder.parent)}


@pytest.mark.parametrize("text", ["from_file", "'two'", "my_group", "my_name", "true SNR"])
def test_wandb_keeps_the_users_settings_and_gets_the_warnings(with_wandbs_own_settings, text):
    assert text in str(with_wandbs_own_settings["emd_mlp"]["records"])


def test_wandb_summarises_a_curve_by_its_mean(with_wandbs_own_settings):
    summary = with_wandbs_own_settings["savgol"]["summary"]
    assert summary["curve/gain_db"] == pytest.approx(summary["test/gain_db"])


def test_individual_models_have_the_combined_models_keys(with_wandbs_own_settings):
    assert {"val/loss", "val/loss_snr10"} <= with_wandbs_own_settings["emd_mlp"]["summary"].keys()


def test_a_model_that_stopped_stays_in_the_mean():
    curve = pd.DataFrame({"model": ["a", "b", "b"], "epoch": [1, 1, 2], "val/loss": [4.0, 2, 0]})
    assert mean_of_individual(curve) == [{"epoch": 1, "val/loss": 3}, {"epoch": 2, "val/loss": 2}]


def test_keys_have_no_spaces_or_signs():
    assert safe_key("harm/wheezes damaged (%)") == "harm/wheezes_damaged_percent"


def test_long_names_are_cut_and_stay_apart():
    names = {bounded("é" * 200 + end) for end in "ab"}
    assert [len(name.encode()) <= 128 for name in names] == [True, True]


def names_of(*overrides):
    config = load(overrides).stored()
    return Naming(Record.from_config(config), config).of_model("emd_mlp")


def test_floats_in_names_are_rounded():
    assert "optimizer.mu=0.01235," in names_of("optimizer.mu=0.0123456789").name


def test_a_file_gives_the_variant_that_its_overrides_would(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "conf/model").mkdir(parents=True)
    (tmp_path / "conf/model/mine.yaml").write_text(
        "# @package _global_\ndefaults: [emd_mlp, _self_]\nmodel: {scaling: rms}"
    )
    assert names_of("model=mine").variant == names_of("model.scaling=rms").variant
