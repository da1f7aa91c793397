import re

import numpy as np
import pandas as pd
import pytest
import soundfile

from lsnet.cli.main import main
from lsnet.reporting.classifier_tables import findings_by_noise
from lsnet.reporting.leaderboard import leaderboards
from lsnet.reporting.paper_table import Printed
from lsnet.reporting.summary import result_sentence, summary
from lsnet.runs.folder import Run
from tests.browser import opened
from tests.conftest import PLAIN, QUICK_MLP, make_breath, train

HOSTILE = "<img src=x onerror=alert(1)>$\\b$"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    root = tmp_path_factory.mktemp("runs")
    for index in range(4):
        soundfile.write(root / f"{index}.wav", make_breath(subject=index), 4000)
    (root / "labels.csv").write_text(
        "file,subject,label\n" + "".join(f"{index}.wav,{index},{HOSTILE}\n" for index in range(4))
    )
    shared = ["logger=csv", "tune=false", "baselines=[savgol]", "++data.subjects=8"]
    train(root / "a", *shared, *QUICK_MLP)
    train(root / "b", *shared, "model=wiener")
    train(root / "<b>c", *PLAIN, "model=bandpass", "tune=false", "data=folder", f"data.root={root}")
    return root


@pytest.fixture(scope="module")
def report(runs, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    main(["report", str(runs), "-o", str(path)])
    return path


def test_runs_on_different_mixtures_get_a_warning(report):
    with opened(report) as page:
        assert "different mixtures" in page.get_by_role("alert").inner_text()


def test_a_users_text_stays_text(report):
    with opened(report) as page:
        assert HOSTILE in page.inner_text("body")
        assert "<b>c" in page.inner_text("body")


def test_the_leaderboard_sorts(report):
    with opened(report) as page:
        board = page.locator("table.leaderboard", has_text="wiener")
        names = board.locator("tbody th")
        assert names.first.inner_text() == "wiener"
        assert names.count() == 3
        assert " to " in board.locator("tbody td").nth(1).inner_text()
        board.get_by_role("button", name="method").click()
        assert names.all_inner_texts() == ["emd_mlp", "savgol", "wiener"]
        board.get_by_role("button", name="gain (dB)").click()
        assert names.first.inner_text() == "wiener"


def test_the_pictures_load_and_the_audio_plays(report):
    with opened(report) as page:
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.evaluate("document.querySelector('audio').play()")
        page.wait_for_function("() => document.querySelector('audio').currentTime > 0.1")
        page.wait_for_function("() => [...document.querySelectorAll('audio')].every(a => a.duration > 1 && !a.error)")


@pytest.fixture(scope="module")
def without_media(runs, tmp_path_factory):
    """The page of two runs on the same mixtures."""
    path = tmp_path_factory.mktemp("page") / "report.html"
    main(["report", str(runs / "a"), str(runs / "b"), "-o", str(path), "--no-media"])
    return path.read_text("utf-8")


@pytest.mark.parametrize("text", ["Few subjects", "Synthetic data", "model.name", "Training curves"])
def test_the_page_has(without_media, text):
    assert text in without_media


@pytest.mark.parametrize("text", ["different mixtures", "<audio", ">-0.00"])
def test_the_page_lacks(without_media, text):
    assert text not in without_media


def test_an_earlier_page_is_not_overwritten(cli, runs, report):
    assert "--overwrite" in cli("report", runs, "-o", report)[1]


def test_a_folder_without_runs_is_named(cli, tmp_path):
    assert "no finished run" in cli("report", tmp_path, "-o", tmp_path / "other.html")[1]


@pytest.mark.parametrize(
    ("spread_db", "verdict"), [(0, "savgol did best, with a mean gain of 3.0 dB"), (9, "no clear winner")]
)
def test_a_run_ends_by_saying_what_its_scores_mean(tmp_path, spread_db, verdict):
    gains = {"emd_mlp": [5, 3, 1, -2, -7], "savgol": [3] * 5}
    rows = [
        (name, 5 * level, gain + spread_db * sign * (name == "savgol"), f"s{subject}", f"c{subject}", "white", 0.0, 0.0)
        for name, values in gains.items()
        for level, gain in enumerate(values)
        for subject, sign in enumerate((-1, 1) * 3)
    ]
    columns = ["method", "input_snr_db", "gain_db", "subject", "clip", "noise", "fit_percent", "si_sdr_db"]
    run = Run(tmp_path, {}, pd.DataFrame(rows, columns=columns).assign(corpus="mine"))
    helps, harms = summary(run)
    best = result_sentence(leaderboards([run])[0])
    assert "0 to 10 dB, by up to 5.0 dB" in helps
    assert "15 and 20 dB, by up to 7.0 dB" in harms
    assert verdict in best


def test_the_demo_needs_no_recordings(cli, tmp_path):
    assert cli("demo", "-o", tmp_path)[0] == 0
    assert (tmp_path / "demo.html").read_text("utf-8").count("<audio") == 15
    before, after = (soundfile.read(tmp_path / kind / "wheeze_hiss.wav")[0] for kind in ("noisy", "denoised"))
    # A fifth of the power was noise. The simulated breath has a steady part of its own, which goes too.
    assert 0.55 < np.sum(after**2) / np.sum(before**2) < 0.85
    assert "--overwrite" in cli("demo", "-o", tmp_path)[1]
    printed = cli("denoise", tmp_path / "noisy/wheeze_hiss.wav", "-o", tmp_path / "out")[1]
    output = soundfile.read(tmp_path / "out/wheeze_hiss.wav")
    hz = np.fft.rfftfreq(len(before), 1 / output[1])
    was, remains = (np.linalg.norm(np.fft.rfft(audio)[(hz >= 200) & (hz <= 1600)]) for audio in (before, output[0]))
    assert float(re.search(r"removed ([\d.]+) dB", printed)[1]) == pytest.approx(20 * np.log10(was / remains), abs=0.2)


def test_a_tiny_loss_in_the_findings_is_not_shown_as_minus_zero():
    row = {"method": "mine", "noise": "none", "measure": "auc_change", "value": -1e-4, "low": -1e-3, "high": -1e-5}
    assert findings_by_noise(pd.DataFrame([row]))["none"].iloc[0, 0] == "0.000 (0.00 to 0.00)"


@pytest.mark.parametrize(
    ("cell", "value"), [("-1.50 ± 0.20†", -1.5), ("+0.30", 0.3), ("12.5 k", 12500), ("1.2 M", 1.2e6), ("2e-05", 2e-5)]
)
def test_a_printed_cell_sorts_by_its_number(cell, value):
    assert float(Printed.value_of(cell)) == pytest.approx(value)
