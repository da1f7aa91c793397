"""The run folders of every release open, report and resume.

Each archive in `fixtures/runs` is named for the commit that wrote it. It has two runs of two epochs on simulated
breaths: `emd_mlp`, trained by Levenberg-Marquardt, and `spectral`, trained by the gradient.
"""

import tarfile
from pathlib import Path

import numpy as np
import pytest

import lsnet
from lsnet.evaluation.metrics import snr_db
from lsnet.runs.folder import read_run

ARCHIVES = sorted((Path(__file__).parents[1] / "fixtures" / "runs").glob("*.tar.xz"))
pytestmark = [
    pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name.partition(".")[0]),
    pytest.mark.parametrize("model", ["emd_mlp", "spectral"]),
]


@pytest.fixture
def folder(archive, model, tmp_path):
    with tarfile.open(archive) as stored:
        stored.extractall(tmp_path, filter="data")
    return tmp_path / model


def test_its_model_gives_its_stored_output(folder, model):
    example = read_run(folder).examples[0]
    output = lsnet.load(folder)(example.noisy.astype(float), 4000)
    assert np.abs(output - example.denoised[model]).max() < 0.01 * np.abs(output).max()


def test_it_opens_with_its_mixtures(folder):
    run = lsnet.open_run(folder)
    mixture = next(run.test_mixtures())
    gain_db = snr_db(mixture.clean, run.model(mixture.noisy, 4000)) - mixture.snr_db
    assert gain_db == pytest.approx(run.results["gain_db"][0], abs=0.01)


def test_it_is_reported(cli, folder, model):
    assert cli("report", folder, "-o", folder / "page.html")[0] == 0
    assert f">{model}<" in (folder / "page.html").read_text("utf-8")


def test_resuming_gives_its_results(folder):
    before = read_run(folder).results
    after = lsnet.train(f"resume={folder}", "report=false").results
    assert after["method"].tolist() == before["method"].tolist()
    np.testing.assert_allclose(after["gain_db"], before["gain_db"], atol=0.01)


def test_it_is_extended_from_its_checkpoint(folder, model):
    before = read_run(folder).history
    lsnet.train(f"resume={folder}", "optimizer.epochs=3", "report=false")
    after = read_run(folder)
    assert after.epochs(model) == [3]
    np.testing.assert_allclose(after.history["val/loss"][:2], before["val/loss"])
