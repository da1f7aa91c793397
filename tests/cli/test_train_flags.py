"""Hydra's flags beside overrides, and which study or project a sweep's jobs belong to."""

import sqlite3
from contextlib import closing

import pytest
import yaml

from lsnet.runs.record import Record
from tests.cli.test_train import wandb_runs
from tests.conftest import PLAIN, launch
from tests.parts import OWN_NETWORK, SMALL, write_patients

SWEEP = ["train", "sweep=wiener", "hydra.sweeper.n_trials=1", *SMALL, "data.subjects=4", "data.max_test_clips=1"]


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["lsnet"])
    (tmp_path / "my configs/optimizer").mkdir(parents=True)
    (tmp_path / "my configs/optimizer/mine.yaml").write_text("defaults: [adam, _self_]\nepochs: 1\nlr: 0.02\n")


def trials_by_study():
    with closing(sqlite3.connect("optuna.db")) as storage:
        return sorted(count for (count,) in storage.execute("select count(*) from trials group by study_id"))


@pytest.mark.parametrize(
    "arguments",
    [
        ["--cfg", "job", "optimizer=mine", "--config-dir", "my configs", "model=wiener"],
        ["model=wiener", "--config-dir=my configs", "optimizer=mine", "-c", "job"],
        ["-c", "job", "hydra.searchpath=['file://my configs']", "optimizer=mine", "model=wiener"],
    ],
)
def test_flags_stand_anywhere(cli, arguments):
    config = yaml.safe_load(cli("train", *arguments)[1])
    assert (config["model"]["name"], config["optimizer"]["lr"]) == ("wiener", 0.02)


def test_a_missing_config_folder_is_named(cli):
    assert cli("train", "--config-dir", "nowhere") == (1, "error: --config-dir nowhere: there is no such folder\n")


def test_a_run_remembers_its_config_folder(cli, tmp_path):
    options = [*SMALL, *OWN_NETWORK, "data.subjects=4", "optimizer=mine", "optimizer.epochs=1", "hydra.run.dir=run"]
    assert cli("train", "--config-dir", "my configs", *options)[0] == 0
    assert cli("train", "resume=run", "optimizer.epochs=2")[0] == 0
    assert Record.read(tmp_path / "run").epochs("custom") == [2]


def test_another_snr_is_another_study(cli):
    for extra in ([], ["noise.snrs_db=[20]"], ["report=false", "data.cache_mb=100"]):
        assert cli(*SWEEP, *extra)[0] == 0
    assert trials_by_study() == [1, 2]


def test_a_named_study_takes_no_other_sweep(cli):
    assert cli(*SWEEP, "hydra.sweeper.study_name=mine")[0] == 0
    assert cli(*SWEEP, "hydra.sweeper.study_name=mine", "model.oversubtraction=interval(1,3)")[0] == 0
    code, printed = cli(*SWEEP, "hydra.sweeper.study_name=mine", "noise.snrs_db=[20]")
    assert code == 1
    assert "choose a new name" in printed
    assert trials_by_study() == [2]


def test_an_agents_job_logs_its_objective_once_in_the_sweeps_project(tmp_path, monkeypatch):
    for name, value in {"WANDB_SWEEP_ID": "abc", "WANDB_RUN_ID": "xyz", "WANDB_PROJECT": "theirs"}.items():
        monkeypatch.setenv(name, value)
    launch(tmp_path, "model=dwt_mlp", "optimizer.epochs=2", "+model.notch=true", "baselines=[savgol]")
    runs = {run["config"]["method"]: run for run in wandb_runs(tmp_path)}
    projects = {one["run"]["project"] for run in runs.values() for one in run["records"] if "run" in one}
    history = [one for one in runs["dwt_mlp"]["records"] if "history" in one]
    assert projects == {"theirs"}
    assert sum("final/val_gain_db" in str(one) for one in history) == 1
    assert "notch" not in runs["dwt_mlp"]["config"]["model"]


def test_a_group_of_the_users_may_be_added_beside_a_setting(tmp_path):
    (tmp_path / "conf/debug").mkdir(parents=True)
    (tmp_path / "conf/debug/tiny.yaml").write_text("# @package _global_\ntest_seed: 7\n")
    assert "test_seed: 7" in launch(tmp_path, "+debug=tiny", "seed=1", "--cfg", "job")


def test_a_tilde_and_a_changed_working_folder_keep_paths_right(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    write_patients(tmp_path / "recordings", range(4))
    options = ["model=savgol", "tune=false", *PLAIN, "data=folder", "data.root=recordings", "hydra.job.chdir=true"]
    launch(tmp_path, *options, "hydra.run.dir=~/run")
    assert (tmp_path / "home/run/results.csv").exists()


def test_a_run_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    printed = launch(tmp_path, "hydra.run.dir=file/run", ok=False)
    assert printed.strip().startswith("error: file/run: cannot write")
