import re
import threading

import pytest
import wandb

import lsnet
from lsnet.tracking import wandb_runs
from tests.cli.test_train import wandb_runs as read_back
from tests.conftest import QUICK_MLP, TINY, train


def test_an_unreachable_host_is_tried_once(tmp_path, monkeypatch):
    """The online run is refused here, before W&B sees it, so nothing is sent."""
    modes, start = [], wandb.init

    def refuse(**options):
        modes.append(options["mode"])
        if options["mode"] == "online":
            raise wandb.errors.CommError("timed out")
        return start(**options)

    monkeypatch.setattr(wandb_runs, "choose_mode", lambda wanted: "online")
    monkeypatch.setattr(wandb_runs, "_unreachable", set())
    monkeypatch.setattr(wandb, "init", refuse)
    train(tmp_path, "data=ecg", "model=savgol", "baselines=[wiener]", "tune=false")
    assert modes == ["online", "offline", "offline"]


def test_an_offline_runs_folder_holds_its_weights_and_the_users_metric(tmp_path):
    metrics = {"seven": lambda estimate, clean, rate: 7}
    lsnet.train(*TINY, *QUICK_MLP, "features=dwt", "baselines=[]", metrics=metrics, folder=tmp_path)
    (run,), (folder,) = read_back(tmp_path), tmp_path.glob("wandb/offline-run-*")
    staged = re.findall(r"local_?[pP]ath': '([^']+)'", str(run["records"]))
    assert staged
    assert all(path.startswith(str(folder)) for path in staged)
    assert run["summary"]["test/seven"] == 7
    assert (folder / "files/model.safetensors").read_bytes() == (tmp_path / "model.safetensors").read_bytes()


@pytest.mark.parametrize("broken", ["init", "Table", "Image", "Run.finish"])
def test_a_failure_of_wandb_costs_no_result(tmp_path, monkeypatch, broken):
    def fail(*arguments, **options):
        assert (tmp_path / "results.csv").exists()
        assert (tmp_path / "report.html").exists()
        calls.append(1)
        raise RuntimeError("out of order")

    calls = []
    monkeypatch.setattr(f"wandb.{broken}", fail)
    run = train(tmp_path, "model=savgol", "baselines=[wiener]", "tune=false", "noise=white", "report=true")
    assert len(calls) == 2
    assert set(run.results["method"]) == {"savgol", "wiener"}


def test_a_finish_that_hangs_is_given_up(monkeypatch):
    class Hanging:
        def finish(self, exit_code):
            released.wait()

    released = threading.Event()
    monkeypatch.setattr(wandb_runs, "FINISH_LIMIT_S", 0)
    monkeypatch.setattr(wandb_runs, "GRACE_S", 0.01)
    monkeypatch.setattr(wandb_runs, "_start", lambda *_: Hanging())
    wandb_runs.WandbRun(None, None).finish(failed=False)
    assert not released.is_set()
    released.set()
