"""Two runs are the same only if their settings and their code are, and a run's folder is kept whole."""

import importlib
import json
import sys
from functools import partial

import pytest
from torch import nn

import lsnet
from lsnet import LsnetError
from lsnet.experiment.own_code import code_digest
from lsnet.reporting.leaderboard import leaderboards
from lsnet.runs.folder import find_runs, locked, read_run
from tests.conftest import plan_of
from tests.parts import OWN_NETWORK, SIMULATED, SMALL, STEPS

QUICK = [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=1"]
LAYERS = """
from torch import nn

class Block(nn.Conv1d):
    def forward(self, audio):
        return super().forward(audio) / 10
"""
PARTS = """
from torch import nn
import lab_layers

LOUDER = 2

class Net(nn.Module):
    def __init__(self, residual=True):
        super().__init__()
        self._skips, self.block = residual, lab_layers.Block(1, 1, 9, padding=4)

    def forward(self, noisy):
        return self._skips * noisy + self.block(noisy[:, None])[:, 0]

def shaped(noise):
    return noise**3

def hiss(length, rng, scale=1.0):
    return shaped(scale * rng.standard_normal(length))

def louder(example, rng):
    example.clean = LOUDER * example.clean
"""
OWN = [
    *("model=custom", "model.network._target_=lab_parts.Net", "noise=custom", "noise.source._target_=lab_parts.hiss"),
    "+model.mixing.treatments.louder._target_=lab_parts.louder",
]


@pytest.fixture
def write_code(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(old="", new=""):
        for name, text in (("lab_layers", LAYERS), ("lab_parts", PARTS)):
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("lab_parts")

    return write


def seeds_of_rows(folder):
    (board,) = leaderboards(find_runs([folder]))
    return board.ranking["seeds"].to_dict()


def test_an_argument_that_is_off_makes_another_run(write_code, tmp_path):
    write_code()
    lsnet.train(*QUICK, *OWN, folder=tmp_path / "runs/full")
    lsnet.train(*QUICK, *OWN, "+model.network.residual=false", "seed=1", folder=tmp_path / "runs/ablation")
    assert seeds_of_rows(tmp_path / "runs") == {
        "custom (model.network.residual=False)": 1,
        "custom (model.network.residual=None)": 1,
    }
    with pytest.raises(LsnetError, match=r"another run, with model\.network\.residual"):
        lsnet.train(*QUICK, *OWN, "+model.network.residual=false", folder=tmp_path / "runs/full")


def test_a_setting_of_lsnet_that_is_off_differs_from_none():
    plain, changed = (plan_of(*QUICK, *OWN_NETWORK, *more).record for more in ([], ["+trainer.gradient_clip_val=0"]))
    assert "trainer.gradient_clip_val" in plain.differences(changed)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("/ 10", "/ 20"),
        ("residual=True", "residual=False"),
        ("LOUDER = 2", "LOUDER = 3"),
        ("**3", "**5"),
        ("1.0", "2.0"),
    ],
    ids=["submodule", "default argument", "augmentation", "noise's helper", "noise's default"],
)
def test_a_folder_refuses_edited_code(write_code, tmp_path, old, new):
    write_code()
    before = (lsnet.train(*QUICK, *OWN, folder=tmp_path / "run").folder / "results.csv").read_bytes()
    write_code(old, new)
    with pytest.raises(LsnetError, match="other code"):
        lsnet.train(*QUICK, *OWN, folder=tmp_path / "run")
    assert (tmp_path / "run/results.csv").read_bytes() == before


def test_a_folder_goes_on_with_code_that_has_only_moved(write_code, tmp_path):
    write_code()
    before = lsnet.train(*QUICK, *OWN, folder=tmp_path / "run").results
    write_code("from torch", "# A comment\n\nfrom torch")
    assert lsnet.train(*QUICK, *OWN, folder=tmp_path / "run").results.equals(before)


def test_network_objects_are_pooled_only_if_alike(write_code, tmp_path):
    network = write_code().Net
    for seed, made in enumerate([network(), network, partial(network, residual=False), network(residual=False)]):
        lsnet.train(*QUICK, f"seed={seed}", network=made, folder=tmp_path / f"runs/{seed}")
    digests = [run.record.settings["own_code.network"] for run in find_runs([tmp_path / "runs"])]
    assert digests[0] == digests[1] != digests[2] == digests[3]


def test_layers_of_torch_are_known_by_their_settings():
    first, second, other = (nn.Sequential(nn.Conv1d(1, 1, 3), nn.LeakyReLU(slope)) for slope in (0.1, 0.1, 0))
    assert code_digest(first) == code_digest(second) != code_digest(other)


@pytest.fixture
def finished(tmp_path):
    return lsnet.train(*QUICK, *OWN_NETWORK, "baselines=[savgol]", "tune=false", folder=tmp_path / "run").folder


def test_a_folder_in_use_is_refused(finished):
    with locked(finished), pytest.raises(LsnetError, match="another process"):
        lsnet.train(f"resume={finished}")
    assert not (finished / ".lock").exists()


@pytest.mark.parametrize(("name", "epochs"), [("last.final", 1), ("last.ckpt", 2)])
def test_a_damaged_checkpoint_replaces_no_model(finished, name, epochs):
    model, checkpoint = (finished / "model.safetensors").read_bytes(), finished / "checkpoints" / name
    weights = model[-36:]
    assert weights in checkpoint.read_bytes()
    checkpoint.write_bytes(checkpoint.read_bytes().replace(weights, bytes(36)))
    with pytest.raises(LsnetError, match="damaged"):
        lsnet.train(f"resume={finished}", f"optimizer.epochs={epochs}")
    assert (finished / "model.safetensors").read_bytes() == model


@pytest.mark.parametrize("counts_rows", [True, False])
@pytest.mark.parametrize("lost", [1, 2])
def test_cut_results_are_refused_until_they_are_scored_again(finished, lost, counts_rows):
    facts, lines = json.loads((finished / "run.json").read_text()), (finished / "results.csv").read_text().splitlines()
    (finished / "run.json").write_text(json.dumps(facts if counts_rows else facts | {"rows": None}))
    (finished / "results.csv").write_text("\n".join(lines[:-lost]) + "\n")
    with pytest.raises(LsnetError, match=r"results\.csv: lacks some of the rows"):
        read_run(finished)
    lsnet.train(f"resume={finished}")
    assert len(read_run(finished).results) == len(lines) - 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("model.network.hidden=[300,300]", "use optimizer=adam"),
        ("data.subjects=100000000", "data.subjects"),
        ("model=spectral model.mixing.batch_s=1e9", "batch_s"),
        ("noise=[white,pink]", "-m noise=white,pink"),
        ("logger=null", "choose from csv, mlflow"),
    ],
)
def test_what_cannot_work_is_refused_at_once(options, message):
    with pytest.raises(LsnetError, match=message):
        plan_of(*options.split())


def test_a_name_that_looks_like_a_number_stays_a_name():
    assert (
        plan_of(*SMALL, "model=savgol", "logger=wandb", "logger.group=2024_03_01").config.logger.group == "2024_03_01"
    )
