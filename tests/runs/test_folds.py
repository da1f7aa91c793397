"""Cross-validation by subject, and a paper's table from it."""

import json
import shutil
from collections import Counter

import pandas as pd
import pytest

from lsnet.data.selection import Data
from lsnet.utils.errors import LsnetError
from tests.conftest import QUICK_MLP, plan_of, train

FOLDS = 3


def subjects_by_split(fold, **settings):
    loaded = Data(folds=FOLDS, fold=fold, **settings).load()
    return {split: {cycle.subject for cycle in cycles} for split, cycles in loaded.items()}


def check_every_subject_is_tested_once(**settings):
    splits = [subjects_by_split(fold, **settings) for fold in range(FOLDS)]
    tested = Counter(subject for one in splits for subject in one["test"])
    assert set(tested.values()) == {1}
    for one in splits:
        assert sum(map(len, one.values())) == len(set().union(*one.values()))
        assert one["train"] | one["val"] <= set(tested)
    return splits


def test_every_subject_is_tested_once_and_a_named_one_is_never_trained_on():
    splits = check_every_subject_is_tested_once(corpora=("synthetic",), subjects=8, test_subjects=("synthetic003",))
    assert sum(len(one["test"]) for one in splits) == 8
    assert not any("synthetic003" in one["train"] | one["val"] for one in splits)


def test_folds_overrule_the_owners_test_set_and_the_noise_follows(real_data):
    splits = check_every_subject_is_tested_once(corpora=("sprsound",))
    plan = plan_of("data=sprsound", "noise=handling", "model=savgol", "baselines=[]", "data.folds=3", "data.fold=1")
    of_noise = plan.evaluator.test.mixtures[0].source._data.splits_of_subjects("sprsound")
    assert splits[1]["test"] <= {subject for subject, split in of_noise.items() if split == "test"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["data.folds=3"], "needs data.fold"),
        (["data.fold=0"], "needs data.folds"),
        (["data.folds=3", "data.fold=3"], "from 0 to 2"),
        (["data.folds=9", "data.fold=0", "data.subjects=4"], "cannot be filled from 4 subjects"),
        (["data.folds=3", "data.fold=0", "data.split=all"], "data.split=all"),
        (["data.folds=3", "data.fold=0", "experiment=benchmark_v1"], "a split of its own"),
    ],
)
def test_folds_that_cannot_be_made_are_named(options, message):
    with pytest.raises(LsnetError, match=message):
        plan_of(*options)


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("folds")
    options = ["logger=csv", "data.subjects=7", "data.max_test_clips=9", "baselines=[savgol,wiener]", *QUICK_MLP]
    for fold in range(FOLDS):
        train(folder / str(fold), *options, f"data.folds={FOLDS}", f"data.fold={fold}")
    return folder


def table_of(cli, sweep, tmp_path, *flags):
    code, said = cli("report", sweep, *flags, "-o", tmp_path / "table.csv")
    assert code == 0
    assert "warning" not in said
    return pd.read_csv(tmp_path / "table.csv", index_col="method")


def test_folds_are_pooled_into_one_row(sweep, cli, tmp_path):
    table = table_of(cli, sweep, tmp_path, "--by", "snr")
    rows = pd.concat(map(pd.read_csv, sweep.glob("*/results.csv")))
    assert sorted(table.index) == ["emd_mlp", "savgol", "wiener"]
    assert rows["subject"].nunique() == 7
    at_ten = rows[rows["input_snr_db"] == 10].groupby("method")["gain_db"].mean()
    assert table["10 dB"].to_dict() == pytest.approx(at_ten.to_dict(), abs=1e-4)


def test_pooled_folds_get_a_paired_test(sweep, cli, tmp_path):
    table = table_of(cli, sweep, tmp_path, "--against", "savgol")
    means = pd.concat(map(pd.read_csv, sweep.glob("*/results.csv"))).groupby("method")["gain_db"].mean()
    assert table.loc["emd_mlp", "difference_db"] == pytest.approx(means["emd_mlp"] - means["savgol"], abs=1e-4)
    assert table["p"].drop("savgol").between(0, 1).all()


def test_pooled_folds_have_the_costs_of_one_model(sweep, cli, tmp_path):
    table = table_of(cli, sweep, tmp_path, "--cost")
    assert table.loc["emd_mlp", "parameters"] == 14 * 25 + 26 * 20 + 21
    assert table.loc["wiener", "parameters"] == 0
    assert table.loc["emd_mlp", "macs_per_s"] == (13 * 25 + 25 * 20 + 20) * 4000
    assert (table["real_time_factor"] > 0).all()


@pytest.mark.parametrize(
    ("suffix", "bold"), [("md", "**{}**"), ("tex", r"\textbf{{{}}}"), ("html", "<strong>{}</strong>")]
)
def test_the_best_of_a_column_is_bold(sweep, cli, tmp_path, suffix, bold):
    cli("report", sweep, "--by", "noise", "--no-media", "-o", tmp_path / f"table.{suffix}")
    rows = pd.concat(map(pd.read_csv, sweep.glob("*/results.csv")))
    white = rows[rows["noise"] == "white"].groupby("method")["gain_db"].mean().sort_values()
    text = (tmp_path / f"table.{suffix}").read_text("utf-8")
    assert bold.format(f"{white.iloc[-1]:.2f}") in text
    assert bold.format(f"{white.iloc[-2]:.2f}") not in text


def test_a_missing_fold_and_an_unknown_method_are_named(sweep, cli, tmp_path):
    code, said = cli("report", sweep / "0", sweep / "2", "-o", tmp_path / "table.md")
    assert code == 0
    assert "Fold 1 is missing" in said
    assert "Fold 1 is missing" in (tmp_path / "table.md").read_text()
    code, said = cli("report", sweep, "--against", "savgul", "-o", tmp_path / "other.md")
    assert code == 1
    assert "savgol" in said
    assert not (tmp_path / "other.md").exists()


def test_the_costs_of_a_run_that_stored_none_are_measured(sweep, cli, tmp_path):
    stored = shutil.copytree(sweep / "0", tmp_path / "run") / "run.json"
    stored.write_text(
        json.dumps({key: value for key, value in json.loads(stored.read_text()).items() if key != "costs"})
    )
    cli("report", tmp_path / "run", "--cost", "-o", tmp_path / "table.csv")
    table = pd.read_csv(tmp_path / "table.csv", index_col="method")
    assert table.loc["emd_mlp", "parameters"] == 891
    assert (table["real_time_factor"] > 0).all()
