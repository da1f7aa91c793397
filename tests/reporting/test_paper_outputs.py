import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lsnet
from lsnet.cli.main import main
from lsnet.reporting import published
from lsnet.runs.folder import read_run, write_config
from lsnet.runs.results import _as_resaved, _as_written, as_stored
from scripts.measure import benchmark_tables
from tests.conftest import ROOT, TINY


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    options = [*TINY, "logger=csv", "tune=false", "model=savgol", "model.name=ours_1", "baselines=[bandpass]"]
    return lsnet.train(*options, folder=tmp_path_factory.mktemp("run")).folder


def report(folder, output, *flags):
    main(["report", str(folder), "-o", str(output), *flags])
    return output


def test_the_figure_is_one_column_wide(run, tmp_path):
    assert 'width="252pt"' in report(run, tmp_path / "figure.svg").read_text("utf-8")


def test_the_pdf_has_no_type_3_fonts(run, tmp_path):
    pdf = report(run, tmp_path / "figure.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf


def test_a_latex_table_has_a_caption_and_a_label(run, tmp_path):
    text = report(run, tmp_path / "my gains.tex").read_text("utf-8")
    assert re.search(r"\\begin\{table\}.*\\caption\{synthetic with.*\\label\{tab:my-gains\}.*ours\\_1", text, re.DOTALL)


def test_a_row_leads_to_its_folder(run, tmp_path):
    assert set(pd.read_csv(report(run, tmp_path / "table.csv"))["folder"]) == {run.resolve().as_posix()}


def test_a_copied_run_keeps_its_date(run, tmp_path):
    shutil.copytree(run, copy := tmp_path / "copy")
    facts = copy / "run.json"
    facts.write_text(re.sub(r'"date": "[\d-]+', '"date": "2020-02-03', facts.read_text()))
    assert set(pd.read_csv(report(copy, tmp_path / "table.csv"))["date"]) == {"2020-02-03"}


def test_the_page_says_what_a_baseline_is(run, tmp_path):
    assert "band-pass" in report(run, tmp_path / "page.html", "--no-media").read_text("utf-8")


def test_the_fast_reader_agrees_with_the_lenient_one(run):
    path = run / "results.csv"
    pd.testing.assert_frame_equal(as_stored(_as_written(path)), as_stored(_as_resaved(path)))


def benchmark_run(folder, name, shift_db):
    """A run on the benchmark whose scores are those of `default`, plus a constant."""
    source = next(run for run in published.published_runs() if "default" in run.settings)
    rows = source.results[source.results["method"] == "default"].assign(method=name)
    rows[["gain_db", "si_sdr_gain_db"]] += shift_db
    settings = {name: {"name": name, "object": "mine.f"}}
    replace(source, folder=folder, results=rows, harm=None, as_made=None, settings=settings, mixtures="other").save()
    write_config(folder, source.config, ())
    return folder


def published_table(tmp_path, name, shift_db, against):
    folder = benchmark_run(tmp_path / "run", name, shift_db)
    return pd.read_csv(report(folder, tmp_path / "table.csv", "--published", "--against", against), index_col=0)


def test_a_run_is_paired_with_a_published_row(tmp_path):
    assert published_table(tmp_path, "mine", 1, "default").loc["mine", "difference_db"] == pytest.approx(1, abs=1e-3)


def test_a_repeated_row_is_shown_once(tmp_path):
    assert list(published_table(tmp_path, "default", 1e-4, "wiener").filter(regex="^default( |$)", axis=0).index) == [
        "default"
    ]


def test_a_namesake_stands_beside_the_published_row(tmp_path):
    table = published_table(tmp_path, "default", 1, "default")
    assert table.loc["default (published)", "difference_db"] == pytest.approx(-1, abs=1e-3)


def test_the_published_scores_are_the_manuals():
    table = re.search(
        r"<!-- table benchmark -->\n(.*?)<!--", (ROOT / "docs/benchmark.md").read_text("utf-8"), re.DOTALL
    )
    rows = [line.split(" | ") for line in table[1].splitlines()[2:]]
    printed = {cells[0].split()[1]: float(cells[1]) for cells in rows}
    means = pd.concat(run.results for run in published.published_runs()).groupby("method")["si_sdr_gain_db"].mean()
    assert printed.keys() == set(means.index)
    np.testing.assert_allclose(means, [printed[name] for name in means.index], atol=0.006)


@pytest.mark.parametrize(
    ("patience", "ended_by"), [(3, "early stopping"), (4, "limit of 25 minutes"), (None, "limit of 25 minutes")]
)
def test_the_training_table_says_what_ended_a_run(patience, ended_by):
    run = next(run for run in published.published_runs() if run.name == "wave_unet")
    losses = np.array([-1, -3, -2, -2.5, -2.9])
    history = pd.DataFrame({"val/loss": losses, "val/gain_db": -losses})
    config = run.config | {"optimizer": run.config["optimizer"] | {"patience": patience, "minutes": 25}}
    table = benchmark_tables.training([replace(run, history=history, config=config)])
    assert table.loc["wave_unet", "ended by"] == ended_by


def test_strong_damages_at_most_one_published_wheeze_in_twenty():
    harm = pd.concat(run.harm for run in published.published_runs())
    lost_db = harm.query("method == 'strong' and kind == 'wheezes'")["lost_db"]
    assert len(lost_db) == 54
    assert (lost_db > 3).mean() <= 0.05


def test_other_mixtures_are_refused(run):
    with pytest.raises(lsnet.LsnetError, match="experiment=benchmark_v2"):
        published.published_for([read_run(run)])


def test_a_published_page_is_written(tmp_path):
    folder = benchmark_run(tmp_path / "run", "mine", 1)
    assert "emd_mlp_tuned" in report(folder, tmp_path / "page.html", "--published", "--cost").read_text("utf-8")
