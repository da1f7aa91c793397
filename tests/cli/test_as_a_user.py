"""Each command in a process of its own, with its default logger. Within the tests' process, more is imported."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import TINY

SMALL = [*TINY[:-1], "noise=white", "data.max_test_clips=2"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user")

    def command(*arguments, given=b"", **variables):
        words = [sys.executable, "-m", "lsnet", *map(str, arguments)]
        done = subprocess.run(words, cwd=folder, input=given, capture_output=True, env=os.environ | variables)
        said = done.stderr.decode()
        assert done.returncode == 0, said
        assert "Traceback" not in said
        assert "W&B: could not" not in said
        return done.stdout

    command.folder = folder
    return command


def test_the_commands_for_recordings(run):
    run("demo")
    run("check", "demo/noisy", "-o", "quality.csv")
    run("denoise", "demo/noisy", "-o", "clean")
    run("repair", "demo/noisy", "-o", "repaired")
    run("separate", "demo/noisy", "-o", "tracks")
    run("compare", "demo/noisy", "clean", "tracks", "-o", "compared")
    run("listen", "demo/noisy", "clean", "-o", "test")
    assert len(run("live", "--rate", 4000, given=bytes(8000))) == 8000
    assert all((run.folder / name).exists() for name in ("quality.csv", "compared/report.html", "test/listen.html"))


def test_the_commands_for_research(run):
    assert b"sprsound" in run("data")
    run("mixtures", *SMALL, "-o", "mix")
    shutil.copytree(run.folder / "mix/noisy", run.folder / "matlab")
    run("score", "mix", "matlab", "-o", "scored")
    assert list(run.folder.glob("scored/wandb/offline-run-*/files/media/images/*.png"))
    run("report", "scored", "-o", "table.tex")
    run("export", "default_v1", "-o", "model.onnx")
    assert (run.folder / "table.tex").exists()
    assert (run.folder / "model.onnx").exists()


def test_under_an_agent_the_model_takes_its_run_and_the_baselines_get_their_own(run):
    options = ["model=savgol", "baselines=[wiener,bandpass]", "tune=false", "data.test_subjects=[synthetic001]"]
    run("train", *SMALL, *options, "hydra.run.dir=agent", WANDB_RUN_ID="abc123", WANDB_SWEEP_ID="sweep1")
    folders = sorted(run.folder.glob("agent/wandb/offline-run-*"))
    assert len(folders) == 3
    assert sum(folder.name.endswith("abc123") for folder in folders) == 1
    sent = [path for folder in folders for path in (*folder.glob("*.wandb"), *folder.glob("files/*.*"))]
    assert not any(b"synthetic001" in path.read_bytes() for path in sent)
