import gc
import logging
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from lsnet.cli.main import OBJECTS_PER_COLLECTION, main
from lsnet.data.corpora.simulator import Breathing
from lsnet.dsp.shaping import rms
from lsnet.utils.config import CONF

gc.set_threshold(OBJECTS_PER_COLLECTION)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
TINY = ["++data.subjects=4", "data.max_test_clips=4", "val_mixtures=6", "noise.snrs_db=[0,10]", "report=false"]
QUICK_MLP = ["++model.train_clips=12", "++model.train_samples=2000", "trainer.max_epochs=3"]
QUICK_SPECTRAL = [
    "model=spectral",
    "model.network.width=32",
    "model.network.dilations=[1,2]",
    "model.mixing.steps_per_epoch=4",
    "model.mixing.val_steps=1",
    "model.mixing.batch_s=4",
    "trainer.max_epochs=3",
]
PLAIN = ["logger=csv", "baselines=[]"]
SLOW = {
    "": "docstrings first_run notebooks run tutorials",
    "cleaning": "check compare listen repair",
    "cli": "as_a_user denoise jobs train train_flags train_help",
    "data": "benchmark corpora",
    "denoisers": "as_made export pretrained properties separate",
    "evaluation": "statistics",
    "reporting": "caveats choices paper_outputs report",
    "training": "devices fit loss_terms schedules slurm",
}
"""By folder, the files that take over ten seconds."""
SLOW_FOLDERS = ("config", "experiment", "external", "runs", "tracking")


def pytest_collection_modifyitems(items):
    for item in items:
        folder = "" if item.path.parent == ROOT / "tests" else item.path.parent.name
        if folder in SLOW_FOLDERS or item.path.stem.removeprefix("test_") in SLOW.get(folder, "").split():
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _isolated(tmp_path_factory):
    """No network, and nothing written outside the temporary folder."""
    home = tmp_path_factory.mktemp("home")
    folders = ("LSNET_CACHE", "WANDB_CACHE_DIR", "WANDB_DATA_DIR", "WANDB_CONFIG_DIR", "NETRC")
    with pytest.MonkeyPatch.context() as patch:
        for name in folders:
            patch.setenv(name, str(home / name))
        patch.setenv("ORT_DISABLE_TELEMETRY", "1")
        patch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        patch.setenv("WANDB_MODE", "offline")
        patch.setenv("WANDB_ERROR_REPORTING", "false")
        patch.delenv("WANDB_API_KEY", raising=False)
        yield


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("LSNET_DATA"):
        pytest.skip("LSNET_DATA does not name a folder of real corpora")
    return Path(os.environ["LSNET_DATA"])


def make_breath(cycles=2, label="normal", subject=0):
    return Breathing(0, subject, "vesicular", label, (8000,) * cycles).mono()


def with_noise(clean, snr_db=0, seed=0):
    noise = np.random.default_rng(seed).standard_normal(clean.shape)
    return clean + noise * rms(clean) / rms(noise) * 10 ** (-snr_db / 20)


@pytest.fixture
def breath():
    """Four seconds at 4 kHz."""
    return make_breath()


@pytest.fixture
def said(caplog, monkeypatch):
    """What lsnet logs."""
    monkeypatch.setattr(logging.getLogger("lsnet"), "propagate", True)
    return caplog


@pytest.fixture
def cli(capsys):
    """Run `lsnet` in this process; gives the exit code and all that it printed."""

    def call(*arguments):
        try:
            main([str(argument) for argument in arguments])
            code = 0
        except SystemExit as stop:
            code = stop.code
        return code, "".join(capsys.readouterr())

    return call


def configured(*overrides):
    from hydra import compose, initialize_config_dir
    from omegaconf import OmegaConf

    from lsnet.config.overrides import with_search_path

    with initialize_config_dir(str(CONF), version_base="1.3"):
        return OmegaConf.to_container(compose("config", with_search_path(overrides)), resolve=True)


def plan_of(*overrides, **objects):
    from lsnet.config.load import load
    from lsnet.run import prepare

    return prepare(load(overrides, None, objects), objects)


def task_of(*overrides, **objects):
    return plan_of(*overrides, **objects).methods[0].tasks[0]


def train(folder, *overrides):
    from lsnet.config.load import load
    from lsnet.run import run

    return run(load([*TINY, *overrides], folder), folder)


def train_command(*arguments):
    return [sys.executable, str(ROOT / "train.py"), *TINY, *map(str, arguments)]


def launch(folder, *arguments, ok=True):
    """`python train.py` as its own process, in `folder`."""
    done = subprocess.run(train_command(*arguments), cwd=folder, capture_output=True, text=True, timeout=400)
    assert (done.returncode == 0) == ok, done.stdout + done.stderr
    return done.stdout + done.stderr
