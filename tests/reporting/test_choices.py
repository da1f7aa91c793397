"""`--metric`, `--methods`, and the rows of a search."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.collections import LineCollection

import lsnet
from lsnet.evaluation.statistics import interval
from lsnet.reporting import figures, paper_figure
from lsnet.reporting.leaderboard import leaderboards
from lsnet.runs.folder import find_runs
from tests.browser import opened

QUICK = ["data.subjects=20", "data.max_test_clips=8", "val_mixtures=4", "logger=csv", "report=false", "tune=false"]
SAVGOL = [*QUICK, "model=savgol", "noise=white", "noise.snrs_db=[0,10]"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    baselines = "baselines=[wiener,bandpass,dwt_threshold,emd_soft,emd_hard,default_v1]"
    return lsnet.train(*SAVGOL, "model.order=8", "model.frame=9", baselines, folder=tmp_path_factory.mktemp("run"))


def table_of(cli, tmp_path, *arguments):
    assert cli("report", *arguments, "-o", tmp_path / "table.csv")[0] == 0
    return pd.read_csv(tmp_path / "table.csv", index_col=0)


@pytest.mark.parametrize("metric", ["fit_percent", "output_snr_db", "snr_100_250hz_db"])
def test_any_score_makes_the_table(cli, run, tmp_path, metric):
    expected = run.results.groupby("method")[metric].mean().sort_values(ascending=False)
    column = table_of(cli, tmp_path, run.folder, "--metric", metric).iloc[:, 1]
    pd.testing.assert_series_equal(column, expected, check_names=False, rtol=1e-4, check_index_type=False)


def test_methods_chooses_and_orders_the_rows(cli, run, tmp_path):
    assert table_of(cli, tmp_path, run.folder, "--methods", "savgol,wiener").index.tolist() == ["savgol", "wiener"]


def test_the_order_does_not_change_who_did_best(cli, run, tmp_path):
    cli("report", run.folder, "--methods", "savgol,wiener", "-o", tmp_path / "page.html")
    assert "savgol did best" not in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(("flag", "hint"), [("--metric=fit", "fit_percent"), ("--methods=wiener,savgl", "savgol?")])
def test_a_wrong_name_is_refused(cli, run, tmp_path, flag, hint):
    code, printed = cli("report", run.folder, flag, "-o", tmp_path / "table.md")
    assert code == 1
    assert hint in printed


def test_the_page_plays_a_model_that_ranks_last_and_claims_no_tuning(cli, run, tmp_path):
    cli("report", run.folder, "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "savgol" in page.partition("<h3>Listen")[2]
    assert "No settings were searched" in page


def test_the_figure_has_the_intervals_over_subjects(run):
    (board,) = leaderboards(find_runs([run.folder]), methods=["wiener"])
    bars = next(one for one in paper_figure._figure([board]).axes[0].collections if isinstance(one, LineCollection))
    rows = run.results.query("method == 'wiener' and input_snr_db == 0")
    expected = interval(rows["gain_db"], rows["subject"])
    np.testing.assert_allclose(bars.get_segments()[0][:, 1], expected, atol=0.01)


@pytest.mark.parametrize(("ending", "code"), [("svg", 0), ("pdf", 1)])
def test_a_name_without_a_font_is_never_drawn_as_boxes(cli, tmp_path, monkeypatch, ending, code):
    lsnet.train(*SAVGOL, "baselines=[]", "model.name='平滑'", folder=tmp_path)
    monkeypatch.setattr(figures, "_family_with", lambda character: None)
    assert cli("report", tmp_path, "-o", path := tmp_path / f"figure.{ending}")[0] == code
    assert code or "平滑</text>" in path.read_text("utf-8")


def edited(path, read, write, **changes):
    path.write_text(write(read(path.read_text()) | changes))


@pytest.fixture
def search(tmp_path):
    """Trials whose order on validation data is the reverse of that on test data."""
    for number, step in enumerate((0.1, 0.25, 0.03)):
        options = [*QUICK, "model=ale", f"model.step={step}", "noise=white", "noise.snrs_db=[0]", "baselines=[]"]
        trial = lsnet.train(*options, folder=tmp_path / "search" / str(number))
        edited(trial.folder / "config.yaml", yaml.safe_load, yaml.safe_dump, is_trial=True)
        edited(trial.folder / "run.json", json.loads, json.dumps, val_gain_db={"ale": -trial.results["gain_db"].mean()})
    return tmp_path / "search"


def test_trials_are_ranked_on_validation_data(cli, search, tmp_path):
    table = table_of(cli, tmp_path, search)
    assert table["validation"].is_monotonic_decreasing
    assert table["SNR gain (dB)"].is_monotonic_increasing
    assert table["notes"].str.contains("chosen").tolist() == [True, False, False]


def test_settings_are_sorted_as_numbers(cli, search, tmp_path):
    cli("report", search, "-o", tmp_path / "page.html", "--no-media")
    with opened(tmp_path / "page.html") as page:
        page.get_by_role("button", name="model.step").click()
        assert page.locator("table").last.locator("td").all_inner_texts() == ["0.03", "0.1", "0.25"]


def test_one_benchmark_from_two_machines_is_one_leaderboard(run, tmp_path):
    for machine in "ab":
        shutil.copytree(run.folder, tmp_path / machine)
        edited(tmp_path / machine / "config.yaml", yaml.safe_load, yaml.safe_dump, benchmark="benchmark_v2")
        edited(tmp_path / machine / "run.json", json.loads, json.dumps, mixtures=machine)
    assert len(leaderboards(find_runs([tmp_path]))) == 1
