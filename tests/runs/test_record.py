"""What a run records, and how resuming and reusing a folder depend on that record."""

import hashlib
import platform
import shutil
import subprocess

import pandas as pd
import pytest
import torch
from lightning.pytorch.callbacks import EMAWeightAveraging, StochasticWeightAveraging
from safetensors.torch import load_file

import lsnet
from lsnet.denoisers.model_file import read_provenance
from lsnet.denoisers.registry import model_path
from lsnet.experiment.record_making import environment
from lsnet.runs.record import Record
from lsnet.training.callbacks import MeanFromEpoch
from tests.conftest import plan_of
from tests.parts import OWN_NETWORK, SIMULATED, SMALL, STEPS, Filter, write_patients

FOLD = [*SMALL, *OWN_NETWORK, "data=folder", "data.folds=3", "data.fold=0", "optimizer.epochs=1"]


@pytest.fixture
def corpus(tmp_path):
    return write_patients(tmp_path / "corpus", range(9))


@pytest.fixture
def fold(tmp_path, corpus):
    return lsnet.train(*FOLD, f"data.root={corpus}", folder=tmp_path / "run").folder


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def weights(folder):
    return {name: value.tolist() for name, value in load_file(folder / "model.safetensors").items()}


def as_before_records(folder):
    for path in (folder / "record.json", *folder.glob("checkpoints/*.final")):
        path.unlink()


def test_the_record_holds_files_split_and_training(fold, corpus):
    record = Record.read(fold)
    assert record.recordings["folder/p3/a.wav"]["sha256"] == sha256(corpus / "p3/a.wav")
    assert sorted(subject for split in record.splits.values() for subject in split) == [f"p{n}" for n in range(9)]
    assert set(record.splits["test"]) == set(pd.read_csv(fold / "results.csv")["subject"])
    assert list(record.training["custom"].values()) == [{"epochs": 1, "steps": 3, "kept_epoch": 1}]
    assert record.environments[0]["versions"]["Python"] == platform.python_version()


def test_the_record_holds_the_parents_digest():
    assert plan_of("model=spectral", "model.init_from=default", *SIMULATED).record.digests["model.parent"] == sha256(
        model_path("default")
    )


def test_only_changed_or_new_code_makes_a_commit_dirty(tmp_path, monkeypatch):
    def git(*arguments):
        command = ["git", "-c", "user.name=lsnet", "-c", "user.email=", *arguments]
        return subprocess.check_output(command, text=True).strip()

    monkeypatch.chdir(tmp_path)
    assert environment()["commit"] is None
    git("init", "-q")
    git("commit", "--allow-empty", "-m", "First")
    (tmp_path / "results.csv").touch()
    assert environment() | {"versions": None} == {"versions": None, "commit": git("rev-parse", "HEAD"), "dirty": False}
    (tmp_path / "mine.py").touch()
    assert environment()["dirty"]


def test_a_resumed_run_keeps_its_split(fold, corpus, said):
    before = Record.read(fold).splits
    write_patients(corpus, [14])
    run = lsnet.train(f"resume={fold}", "optimizer.epochs=2")
    assert set(run.results["subject"]) == set(before["test"])
    assert Record.read(fold).splits == before
    assert "p14" in said.text


def test_a_moved_corpus_is_the_same(fold, corpus, tmp_path):
    before = (fold / "results.csv").read_bytes()
    moved = corpus.rename(tmp_path / "moved")
    lsnet.train(*FOLD, f"data.root={moved}", folder=fold)
    assert (fold / "results.csv").read_bytes() == before


@pytest.mark.parametrize("resumes", [False, True])
def test_a_changed_recording_is_refused(fold, corpus, tmp_path, resumes):
    shutil.copy(write_patients(tmp_path / "other", [20]) / "p20/a.wav", corpus / "p3/a.wav")
    with pytest.raises(lsnet.LsnetError, match=r"other recordings.*p3"):
        lsnet.train(*([f"resume={fold}"] if resumes else [*FOLD, f"data.root={corpus}"]), folder=fold)


def test_a_run_is_extended_and_says_so(fold):
    lsnet.train(f"resume={fold}", "optimizer.epochs=3")
    assert Record.read(fold).epochs("custom") == [3]
    assert Record.read(fold).earlier_settings == [{"optimizer.epochs": 1}]
    with pytest.raises(lsnet.LsnetError, match="has trained 3 epochs already"):
        lsnet.train(f"resume={fold}", "optimizer.epochs=2")


def test_a_folder_without_a_record_is_extended(fold):
    as_before_records(fold)
    lsnet.train(f"resume={fold}", "optimizer.epochs=2")
    assert Record.read(fold).epochs("custom") == [2]


def test_a_folder_without_a_record_gets_no_new_test_subjects(fold, corpus):
    as_before_records(fold)
    write_patients(corpus, range(14, 19))
    with pytest.raises(lsnet.LsnetError, match="may have trained on it"):
        lsnet.train(f"resume={fold}", "optimizer.epochs=2")


AVERAGING = {
    "mean": lambda: MeanFromEpoch(1),
    "swa": lambda: StochasticWeightAveraging(0.01, swa_epoch_start=2),
    "ema": lambda: EMAWeightAveraging(decay=0.8),
}


def averaged(folder, kind, *overrides):
    options = [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=4", *overrides]
    return lsnet.train(*options, network=Filter, callbacks=[AVERAGING[kind]()] if kind else [], folder=folder)


@pytest.mark.parametrize("has_record", [True, False])
@pytest.mark.parametrize("kind", AVERAGING)
def test_a_finished_run_keeps_its_averaged_weights(tmp_path, kind, has_record):
    first = averaged(tmp_path / "run", kind).results
    before = weights(tmp_path / "run")
    assert before != weights(averaged(tmp_path / "plain", None).folder)
    if not has_record:
        as_before_records(tmp_path / "run")
    pd.testing.assert_frame_equal(averaged(tmp_path / "run", kind).results, first)
    assert weights(tmp_path / "run") == before


def test_forked_processes_keep_the_average(tmp_path):
    averaged(tmp_path, "mean", "trainer=ddp", "trainer.accelerator=cpu")
    last = torch.load(tmp_path / "checkpoints/last.ckpt", weights_only=True)
    assert weights(tmp_path)["weight"] == last["state_dict"]["network.weight"].tolist()
    assert weights(tmp_path)["weight"] != last["current_model_state"]["network.weight"].tolist()


@pytest.mark.parametrize(("keep", "kept_epoch"), [("best", 1), ("last", None)])
def test_one_key_keeps_the_best_or_the_last(tmp_path, keep, kept_epoch):
    """The optimizer climbs the loss, so the first epoch is the best."""
    options = [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=3", f"optimizer.keep={keep}"]
    lsnet.train(*options, network=Filter, optimizer=lambda p: torch.optim.Adam(p, maximize=True), folder=tmp_path)
    last = torch.load(tmp_path / "checkpoints/last.ckpt", weights_only=True)["state_dict"]
    assert (weights(tmp_path)["weight"] == last["network.weight"].tolist()) == (keep == "last")
    assert [fit["kept_epoch"] for fit in Record.read(tmp_path).training["custom"].values()] == [kept_epoch]


def test_a_network_from_an_earlier_run_is_named(tmp_path, said):
    network, options = Filter(), [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=1", "data.folds=3"]
    lsnet.train(*options, "data.fold=0", network=network, folder=tmp_path / "0")
    lsnet.train(*options, "data.fold=0", "seed=1", network=Filter, folder=tmp_path / "fresh")
    assert "earlier run" not in said.text
    lsnet.train(*options, "data.fold=0", "seed=1", network=network, folder=tmp_path / "1")
    assert "earlier run" in said.text


def test_a_model_file_stores_its_recipe_and_names_no_path_or_subject(tmp_path, corpus):
    settings = [*FOLD, f"data.root={corpus}", "optimizer.lr=0.0123", f"+trainer.default_root_dir={tmp_path}"]
    folder = lsnet.train(*settings, folder=tmp_path / "run").folder
    stored, record = read_provenance(folder / "model.safetensors")["record"], Record.read(folder)
    assert stored["settings"]["optimizer.lr"] == 0.0123
    assert stored["training"] == record.training
    assert stored["digests"] == record.digests
    assert tmp_path.name not in str(stored)
    assert not [subject for subject in record.splits["train"] if subject in str(stored)]
