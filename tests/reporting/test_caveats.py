"""Tables name rows by their records, and carry their warnings in every format."""

import pandas as pd
import pytest

import lsnet
from lsnet.reporting.leaderboard import leaderboards
from lsnet.runs.folder import find_runs
from tests.parts import OWN_NETWORK, SIMULATED, SMALL, write_patients

FORMATS = ["md", "tex", "csv", "html"]


def trained(folder, *overrides):
    return lsnet.train(*SMALL, *OWN_NETWORK, "optimizer.epochs=1", "baselines=[savgol]", *overrides, folder=folder)


def table(cli, folder, suffix, *flags):
    (folder / f"table.{suffix}").unlink(missing_ok=True)
    assert cli("report", folder, *flags, "-o", folder / f"table.{suffix}")[0] == 0
    return (folder / f"table.{suffix}").read_text("utf-8")


@pytest.fixture(scope="module")
def two_folds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("folds")
    for fold in (0, 2):
        trained(folder / str(fold), *SIMULATED, "data.folds=3", f"data.fold={fold}")
    return folder


@pytest.fixture(scope="module")
def leaked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("leaked")
    model = lsnet.train(*SMALL, "data.subjects=4", "features=dwt", "optimizer.epochs=1", folder=folder / "first").folder
    options = ["model=saved", f"model.path={model}", "data.subjects=4", "data.split=all", "baselines=[savgol]"]
    return lsnet.train(*SMALL, *options, "tune=false", "overlap=allow", folder=folder / "again").folder


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_missing_fold_is_in_every_format(cli, two_folds, suffix):
    assert "Fold 1 is missing" in table(cli, two_folds, suffix)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_leak_and_one_seed_are_in_every_format(cli, leaked, suffix):
    text = table(cli, leaked, suffix, "--against", "savgol")
    assert "was trained or tuned on" in text
    assert "these weights only" in text


def test_the_page_has_a_paragraph_for_a_paper(cli, two_folds):
    page = table(cli, two_folds, "html")
    assert "3-fold cross-validation" in page
    assert f"lsnet {lsnet.__version__}" in page


def test_rows_are_named_by_what_had_an_effect(cli, tmp_path):
    trained(tmp_path / "plain", *SIMULATED)
    trained(tmp_path / "extended", *SIMULATED, "optimizer.batch_size=5")
    lsnet.train(f"resume={tmp_path / 'extended'}", "optimizer.epochs=2")
    table(cli, tmp_path, "csv")
    epochs = pd.read_csv(tmp_path / "table.csv", index_col="method")["epochs"].dropna()
    assert epochs.to_dict() == {"custom (optimizer.epochs=1)": 1, "custom (optimizer.epochs=2)": 2}


def test_folds_of_two_corpora_are_not_pooled(tmp_path):
    for fold in (0, 1):
        root = write_patients(tmp_path / f"corpus{fold}", range(10 * fold, 10 * fold + 6))
        trained(tmp_path / f"runs/{fold}", "data=folder", f"data.root={root}", "data.folds=2", f"data.fold={fold}")
    first, _ = leaderboards(find_runs([tmp_path / "runs"]))
    assert any("different recordings" in caveat.text for caveat in first.caveats)


def test_seeds_are_pooled_whatever_their_baselines(tmp_path):
    trained(tmp_path / "0", *SIMULATED)
    trained(tmp_path / "1", *SIMULATED, "seed=1", "baselines=[]")
    (board,) = leaderboards(find_runs([tmp_path]))
    assert board.ranking["seeds"].to_dict() == {"custom": 2, "savgol": 1}
