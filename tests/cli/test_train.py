"""`python train.py` as users start it: sweeps, launchers, DDP, kills, and what W&B is left with."""

import argparse
import json
import runpy
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from urllib.parse import urlsplit

import pandas as pd
import pytest
import wandb
import yaml
from omegaconf import OmegaConf
from torch.nn.utils import parameters_to_vector

import lsnet
from lsnet.cli.train import SweepEnd
from lsnet.denoisers.model_file import load_model
from lsnet.evaluation.metrics import snr_db
from lsnet.tracking.wandb_runs import choose_mode
from lsnet.utils.config import WEIGHTS, flattened
from scripts.wandb_workspace import build_workspace
from tests.conftest import PLAIN, QUICK_MLP, QUICK_SPECTRAL, ROOT, launch, make_breath, train, train_command, with_noise


def wandb_runs(folder):
    """The offline runs below `folder`, read back by W&B's own tool."""
    runs = []
    for path in sorted(folder.rglob("offline-run-*/*.wandb")):
        command = [sys.executable, "-m", "wandb", "leet", "inspect", "--json", str(path)]
        records = [json.loads(line) for line in subprocess.check_output(command, text=True).splitlines()]
        summary = json.loads(subprocess.check_output([*command, "--summary"], text=True))
        runs.append({"records": records, "media": list(path.parent.glob("files/media/[ai]*/*")), **summary})
    return runs


@pytest.fixture
def launch_here(tmp_path, monkeypatch):
    """Runs a script in `tmp_path`, within this process, which spares importing torch again."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(command):
        monkeypatch.setattr(sys, "argv", [str(word) for word in command[1:]])
        runpy.run_path(sys.argv[0], run_name="__main__")

    return run


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    options = ["-m", "model=emd_mlp,dwt_mlp", "seed=0,-1", "tune=false", "hydra.sweep.dir=grid"]
    return folder / "grid", launch(folder, *options, *QUICK_MLP, ok=False), wandb_runs(folder)


def test_failed_jobs_are_named_and_do_not_lose_the_others(sweep):
    folder, printed, _ = sweep
    assert "2 job(s) failed" in printed
    assert "seed=-1" in printed
    assert "Traceback" not in printed
    assert [path.parent.name for path in sorted(folder.glob("*/results.csv"))] == ["0", "2"]
    assert "SYNTHETIC" in printed
    assert "wandb sync " in printed


def test_each_job_is_a_run_of_one_group_and_each_baseline_is_logged_once(sweep):
    folder, _, runs = sweep
    methods = sorted(run["config"]["method"] for run in runs)
    assert methods == ["dwt_mlp", "emd_custom", "emd_mlp", "emd_mlp_tuned", "savgol"]
    results = pd.concat(map(pd.read_csv, folder.glob("*/results.csv"))).groupby("method")["gain_db"].mean()
    keys = []
    for run in runs:
        text = json.dumps(run["records"])
        assert '"grid"' in text
        assert "synthetic)" in text
        assert run["media"]
        assert run["config"]["test_mixtures"] == runs[0]["config"]["test_mixtures"]
        assert run["summary"]["test/gain_db"] == pytest.approx(results[run["config"]["method"]], abs=1e-4)
        assert (".safetensors" in text) == ("mlp" in run["config"]["method"])
        keys.append({key for key in run["summary"] if key.startswith(("test/", "curve/", "label/", "clean/"))})
    assert all(own == keys[0] for own in keys)


def test_the_workspace_names_only_keys_that_runs_hold(sweep):
    metrics = {key for run in sweep[2] for key in run["summary"]}
    settings = {key for run in sweep[2] for key in flattened(run["config"])}
    workspace = build_workspace("someone", "lsnet")
    assert workspace._to_model().spec
    named = [order.item for order in workspace.runset_settings.order]
    for panel in (panel for section in workspace.sections for panel in section.panels):
        named += [getattr(panel, key, None) for key in ("x", "groupby")]
        named += [*getattr(panel, "y", ()), *getattr(panel, "metrics", ())]
        named += [column.metric for column in getattr(panel, "columns", ())]
    assert len(named) > 25
    for key in filter(None, named):
        assert getattr(key, "name", key) in (settings if type(key).__name__ == "Config" else metrics)


@pytest.mark.parametrize("upload", [False, True])
def test_real_recordings_reach_wandb_only_on_request(tmp_path, upload):
    train(tmp_path, "data=ecg", "model=savgol", "baselines=[]", "tune=false", f"logger.upload_media={upload}")
    (run,) = wandb_runs(tmp_path)
    assert bool(run["media"]) == upload


@pytest.mark.parametrize(
    ("settings", "host", "expected"),
    [
        ("", None, "offline"),
        ("", "{default}", "online"),
        ("mode = offline", "{default}", "offline"),
        ("mode = disabled", "{default}", "disabled"),
        ("base_url = http://127.0.0.1:9", "127.0.0.1:9", "online"),
        ("base_url = http://127.0.0.1:9", "{default}", "offline"),
    ],
)
def test_wandb_decides_the_mode_by_its_own_settings_and_keys(monkeypatch, tmp_path, settings, host, expected):
    """Choosing the mode starts no run, so nothing is sent."""
    monkeypatch.delenv("WANDB_MODE")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("WANDB_CONFIG_DIR", str(tmp_path))
    monkeypatch.setattr(wandb, "setup", wandb.sdk.wandb_setup.singleton)  # the settings, without the service
    (tmp_path / "settings").write_text(f"[default]\n{settings}\n")
    if host:
        machine = host.format(default=urlsplit(wandb.Settings().base_url).netloc)
        (tmp_path / "netrc").write_text(f"machine {machine}\n login user\n password {'0' * 40}\n")
    wandb.teardown()
    try:
        assert choose_mode("auto") == expected
        assert choose_mode("offline") != "online"
    finally:
        wandb.teardown()


def test_the_command_of_the_wandb_sweep_file_runs_and_logs_its_metric(tmp_path, launch_here):
    spec = yaml.safe_load((ROOT / "scripts/wandb_sweep.yaml").read_text())
    # The agent writes each parameter as key=value, with Python's spelling of the value.
    drawn = [f"{key}={own['values'][-1] if 'values' in own else own['max']}" for key, own in spec["parameters"].items()]
    assert (ROOT / spec["program"]).samefile(train_command()[1])
    launch_here(train_command(*(part for part in spec["command"] if not part.startswith("$")), *drawn, *QUICK_MLP))
    (run,) = wandb_runs(tmp_path)
    assert spec["metric"]["name"] in run["summary"]
    assert run["config"]["optimizer"]["lr"] == 0.02


def test_optuna_maximises_the_validation_gain_and_resumes_from_sqlite(tmp_path, launch_here):
    for _ in range(2):
        launch_here(train_command("sweep=mlp", *QUICK_MLP, *PLAIN, "hydra.sweeper.n_trials=1", "hydra.sweep.dir=study"))
    assert not list(tmp_path.rglob("error.txt"))
    with closing(sqlite3.connect(tmp_path / "optuna.db")) as study:
        values = [value for (value,) in study.execute("select value from trial_values order by trial_id")]
    gains = [
        json.loads(path.read_text())["val_gain_db"]["emd_mlp"] for path in sorted(tmp_path.glob("study/*/run.json"))
    ]
    assert len(values) == 2
    assert values == pytest.approx(gains)


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_launchers_run_every_job(tmp_path, launch_here, launcher):
    launch_here(train_command("-m", f"hydra/launcher={launcher}", "model=savgol,wiener", "tune=false", *PLAIN))
    methods = {pd.read_csv(path)["method"][0] for path in tmp_path.glob("multirun/*/*/results.csv")}
    assert methods == {"savgol", "wiener"}


def test_two_processes_leave_one_folder_one_wandb_run_and_all_scores(tmp_path):
    launch(tmp_path, *QUICK_SPECTRAL, "trainer=ddp", "trainer.accelerator=cpu", "baselines=[]")
    (folder,) = (tmp_path / "outputs").iterdir()
    assert len(wandb_runs(tmp_path)) == 1
    assert len(pd.read_csv(folder / "results.csv").drop_duplicates(["clip", "noise", "input_snr_db"])) == 4 * 2 * 2
    losses = pd.read_csv(folder / "history.csv")["val/loss"]
    assert losses.iloc[-1] < losses.iloc[0]


def test_a_killed_process_resumes_to_the_same_model(tmp_path):
    options = [*PLAIN, *QUICK_MLP, "trainer.max_epochs=12", "optimizer.patience=null"]
    folder = tmp_path / "größe (1)"
    with subprocess.Popen(train_command(*options, f"hydra.run.dir={folder}"), stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (folder / "checkpoints/last.ckpt").exists():
            time.sleep(0.01)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert not (folder / "results.csv").exists()
    subprocess.run([sys.executable, "-m", "lsnet", "train", f"resume={folder}"], check=True, cwd=tmp_path)
    train(tmp_path / "whole", *options)
    assert lsnet.load(folder).fingerprint() == lsnet.load(tmp_path / "whole").fingerprint()


def test_a_wrong_option_is_named_and_leaves_no_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["lsnet"])
    # As Python 3.14 does, which stops Hydra's parser.
    monkeypatch.setattr(argparse.ArgumentParser, "_check_help", lambda *_: pytest.fail("checked"), raising=False)
    for option, named in [
        ("model=emd_mpl", "did you mean model=emd_mlp"),
        ("trainer.epochs=3", "did you mean trainer.max_epochs"),
        ("data=folder", "data.root"),
        ("model.init_from=névé (1)/a.safetensors", "névé (1)/a.safetensors: no such model file"),
    ]:
        code, printed = cli("train", option)
        assert code == 1
        assert named in printed
        assert len(printed.splitlines()) == 1
    assert not list(tmp_path.glob("outputs/*"))


def test_ddp_under_a_slurm_job_of_one_task_starts_its_own_processes(tmp_path, monkeypatch):
    """That is what submitit asks for by default."""
    for name, value in {
        "NTASKS": "1",
        "PROCID": "0",
        "LOCALID": "0",
        "NODEID": "0",
        "JOB_ID": "7",
        "STEP_ID": "0",
    }.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    launch(tmp_path, "-m", *QUICK_SPECTRAL, *PLAIN, "trainer=ddp", "trainer.accelerator=cpu", "hydra.sweep.dir=grid")
    assert len(pd.read_csv(tmp_path / "grid/0/history.csv")) == 3


@pytest.mark.parametrize("name", ["default", "check"])
def test_a_shipped_recipe_runs_end_to_end_in_short(real_data, tmp_path, launch_here, name):
    command = [sys.executable, ROOT / "scripts/train_shipped.py", name, "--short", "--folder", tmp_path]
    if name == "default":
        command += ["data.corpora=[kauh]", "noise=real"]
    else:
        command += ["data.corpora=[sprsound,kauh]"]
    launch_here([*command, "data.weights=null"])
    noisy, graph = with_noise(make_breath()), tmp_path / f"{name}.onnx"
    if name == "check":
        assert 0 <= lsnet.check(noisy, 4000, graph).score <= 1
    else:
        assert snr_db(make_breath(), lsnet.denoise(noisy, 4000, graph)) > 4


def test_strong_keeps_a_share_of_its_change_from_default(tmp_path):
    options = [*PLAIN, "model=spectral", "model.init_from=default", "optimizer.epochs=1", "optimizer.lr=0.1"]
    steps = ["model.mixing.steps_per_epoch=2", "model.mixing.val_steps=1", "model.mixing.batch_s=4"]
    trained = train(tmp_path / "run", *options, *steps).folder
    runpy.run_path(str(ROOT / "scripts/train_shipped.py"))["install"](trained, "strong", tmp_path)
    paths = (WEIGHTS / "default.safetensors", trained / "model.safetensors", tmp_path / "strong.safetensors")
    start, end, kept = (parameters_to_vector(load_model(path).network.parameters()).detach() for path in paths)
    change = end - start
    assert float((kept - start) @ change / (change @ change)) == pytest.approx(0.7, abs=0.05)


def test_each_stage_of_a_recipe_has_its_own_folder_and_starts_from_the_one_before(tmp_path):
    script = runpy.run_path(str(ROOT / "scripts/train_shipped.py"))
    by_model = {
        name: script["commands"](name, tmp_path, ["model.init_from=mine"], short=False) for name in script["STAGES"]
    }
    assert not by_model["default"].keys() & by_model["default_v1"].keys()
    for stages in by_model.values():
        starts = [one for arguments in stages.values() for one in arguments if one.startswith("model.init_from=")]
        expected = ["mine", *(folder / "model.safetensors" for folder in list(stages)[:-1])]
        assert starts == [f"model.init_from={start}" for start in expected]


def test_a_fault_in_a_sweeps_tables_is_no_success(tmp_path, monkeypatch):
    monkeypatch.setattr("lsnet.runs.folder.find_runs", lambda *_, **__: 1 / 0)
    (tmp_path / "results.csv").touch()
    config, end = OmegaConf.create({"experiment": "any", "hydra": {"sweep": {"dir": str(tmp_path)}}}), SweepEnd()
    end.on_multirun_start(config)
    with pytest.raises(SystemExit, match="1"):
        end.on_multirun_end(config)


def test_the_processes_of_an_optuna_trial_share_its_settings(tmp_path):
    (tmp_path / "mine.py").write_text(
        """from lightning import Callback

class Note(Callback):
    def on_train_start(self, trainer, module):
        with open(f"{trainer.default_root_dir}.rates", "a") as file:
            print(trainer.optimizers[0].param_groups[0]["lr"], file=file)
"""
    )
    search = ["sweep=optuna", "hydra.sweeper.n_trials=2", "optimizer.lr=interval(0.001,0.01)", "hydra.sweep.dir=grid"]
    ddp = ["trainer=ddp", "trainer.accelerator=cpu", "+callbacks.note._target_=mine.Note"]
    printed = launch(tmp_path, *search, *QUICK_SPECTRAL, *PLAIN, *ddp)
    rates = [path.read_text().split() for path in tmp_path.glob("grid/*/checkpoints.rates")]
    assert [(len(trial), len(set(trial))) for trial in rates] == [(2, 1), (2, 1)]
    assert rates[0] != rates[1]
    assert "did best on validation data" in printed
