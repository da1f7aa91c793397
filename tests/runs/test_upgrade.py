"""Runs that used what is gone since version 0.4. That version wrote the archive."""

import tarfile
from pathlib import Path

import numpy as np
import pytest

import lsnet
from lsnet.runs.folder import read_run
from lsnet.runs.upgrade import stored_run, upgrade

ARCHIVE = Path(__file__).parents[1] / "fixtures" / "removed_names_63627af.tar.xz"
NAMES = ["compare_tuned", "loss_weights", "moved_code", "legacy"]


@pytest.fixture
def runs(tmp_path):
    with tarfile.open(ARCHIVE) as stored:
        stored.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.mark.parametrize("name", NAMES)
def test_resuming_gives_its_results(runs, name, said):
    before = read_run(runs / name).results
    after = lsnet.train(f"resume={runs / name}").results
    assert after["method"].tolist() == before["method"].tolist()
    np.testing.assert_allclose(after["gain_db"], before["gain_db"], atol=0.01)
    assert "Training" not in said.text


@pytest.mark.parametrize("name", NAMES)
def test_upgrading_twice_changes_nothing(runs, name):
    once = stored_run(runs / name)
    assert upgrade(*once) == once


def test_its_loss_goes_on_as_in_that_version(runs):
    """`extended` is the same run, which version 0.4 took to three epochs."""
    lsnet.train(f"resume={runs / 'loss_weights'}", "optimizer.epochs=3")
    history, expected = read_run(runs / "loss_weights").history, np.loadtxt(runs / "extended.txt")
    np.testing.assert_allclose(history["train/loss"], expected, rtol=1e-3)


def test_its_record_equals_that_of_todays_command(runs):
    stored = stored_run(runs / "loss_weights")
    options = [one for one in stored.overrides if "_weight=" not in one and not one.startswith("hydra")]
    weights = ["+loss.terms.harm.weight=0.3", "+loss.terms.peaks.weight=0.5"]
    today = read_run(lsnet.train(*weights, *options, folder=runs / "today").folder)
    assert list(stored.record.differences(today.record)) == ["own_code.network"]  # which 0.4 did not record
