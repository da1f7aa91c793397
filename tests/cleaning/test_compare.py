import numpy as np
import pandas as pd
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from lsnet.data.noise.heart import simulated_heart
from lsnet.evaluation.reference_free import measure
from lsnet.reporting.cards import cards
from tests.browser import opened
from tests.conftest import make_breath
from tests.evaluation.test_harm import BREATH, CRACKLES, WHEEZE

HISS = 0.5 * BREATH.std() * np.random.default_rng(0).standard_normal(len(BREATH))
HEART = 10 * BREATH.std() * simulated_heart(len(BREATH), np.random.default_rng(0), 4000)
NOISY = BREATH + WHEEZE + CRACKLES + HISS + HEART


@settings(max_examples=8)
@given(st.floats(-80, 80), st.sampled_from([-1, 1]))
def test_a_change_of_level_alone_moves_nothing(level_db, sign):
    factor = sign * 10 ** (level_db / 20)
    assert measure(NOISY, factor * NOISY) == pytest.approx([0] * 5, abs=1e-6)
    assert measure(NOISY, factor * (NOISY - HISS)) == pytest.approx(measure(NOISY, NOISY - HISS), abs=1e-6)


@pytest.mark.parametrize(
    ("removed", "moved"),
    [
        (HISS, {"floor_drop_db", "prominence_gain_db"}),
        (HEART, {"heart_drop_db"}),
        (WHEEZE, {"peaks_lost_db"}),
        (CRACKLES, {"bursts_lost_db"}),
    ],
    ids=["hiss", "heart", "wheeze", "crackles"],
)
def test_each_measure_answers_to_its_own_sound(removed, moved):
    assert {name for name, value in measure(NOISY, NOISY - removed)._asdict().items() if value > 1.5} == moved


@pytest.fixture
def command(tmp_path):
    """The arguments that compare two programs' outputs."""
    for folder in ("in/sub", "late", "<b>notch"):
        (tmp_path / folder).mkdir(parents=True)
    for name, audio in (("a", NOISY - WHEEZE), ("=b", NOISY)):
        soundfile.write(tmp_path / f"in/sub/{name}.wav", audio, 4000, "FLOAT")
        soundfile.write(tmp_path / f"late/{name}.flac", soxr.resample(np.r_[np.zeros(90), audio], 4000, 16000), 16000)
        soundfile.write(tmp_path / f"<b>notch/{name}.wav", NOISY - WHEEZE, 4000, "FLOAT")
    soundfile.write(tmp_path / "in/c.wav", make_breath(), 4000)
    return "compare", tmp_path / "in", tmp_path / "late", tmp_path / "<b>notch", "-o", tmp_path / "out"


def test_missing_outputs_are_counted(cli, command):
    code, printed = cli(*command)
    assert code == 0
    assert "lacks 1 of the 3 files" in printed


def test_an_earlier_comparison_is_not_overwritten(cli, command):
    cli(*command, "--no-media")
    assert "--overwrite" in cli(*command)[1]


def test_outputs_of_any_format_and_delay_are_matched(cli, command, tmp_path):
    cli(*command, "--no-media")
    table = pd.read_csv(tmp_path / "out/compare.csv", index_col=["method", "file"])
    assert list(table)[5:] == ["tones", "tones_gone", "background_db", "musical_noise"]
    table = table.iloc[:, :5]
    assert list(table) == ["floor_drop_db", "prominence_gain_db", "heart_drop_db", "peaks_lost_db", "bursts_lost_db"]
    assert table.loc["late"].abs().max(axis=None) < 1
    assert table["peaks_lost_db"].idxmax() == ("<b>notch", "sub/=b.wav")


def test_the_page_plays_the_worst_files_first(cli, command, tmp_path):
    cli(*command)
    with opened(tmp_path / "out/report.html") as page:
        assert page.locator("h3").all_inner_texts() == ["sub/=b.wav", "sub/a.wav"]
        assert "<b>notch: removed" in page.inner_text("body")
        page.wait_for_function("() => [...document.querySelectorAll('audio')].every(a => a.duration > 5 && !a.error)")


def test_a_broken_or_silent_output_does_not_lose_the_others(cli, tmp_path):
    for folder, audio in (("in", NOISY), ("out", 0 * NOISY)):
        (tmp_path / folder).mkdir()
        for name in "ab":
            soundfile.write(tmp_path / folder / f"{name}.wav", audio, 4000)
    (tmp_path / "out/b.wav").write_text("junk")
    code, printed = cli("compare", tmp_path / "in", tmp_path / "out", "-o", tmp_path / "page")
    assert code == 1
    assert "b.wav: damaged" in printed
    assert pd.read_csv(tmp_path / "page/compare.csv")["peaks_lost_db"].tolist() == [80]


def write(folder, sounds):
    for name, audio in sounds.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / name, audio, 4000, "FLOAT")
    return folder


def test_one_patients_file_does_not_stand_for_anothers_and_no_original_is_dropped(cli, tmp_path):
    a, b, c, d = (make_breath(subject=index) for index in range(4))
    originals = write(tmp_path / "in", {"p01/left.wav": a, "p01/x.heart.wav": b, "wav/y.wav": c})
    outputs = write(tmp_path / "out", {"p02/left.wav": d, "p01/x.heart.wav": b, "clean/y.wav": c})
    printed = cli("compare", originals, outputs, "-o", tmp_path / "page", "--no-media")[1]
    assert "lacks 1 of the 3 files, such as p01/left.wav" in printed
    assert "1 file(s) have no original" in printed
    assert pd.read_csv(tmp_path / "page/compare.csv")["file"].tolist() == ["p01/x.heart.wav", "wav/y.wav"]


def test_the_table_comes_first_leads_to_the_players_and_fits_a_phone(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("lsnet.cleaning.compare.MOST_PLAYERS", 3)
    names = [f"a_patient_with_a_very_long_name_{index}.wav" for index in range(3)]
    originals = write(tmp_path / "in", dict.fromkeys(names, NOISY))
    outputs = write(tmp_path / "out", dict(zip(names, (NOISY, NOISY - WHEEZE, NOISY), strict=True)))
    assert cli("compare", originals, outputs, "-o", tmp_path / "page")[0] == 0
    with opened(tmp_path / "page/report.html", viewport={"width": 360, "height": 700}) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("table.files").bounding_box()["y"] < 1200
        assert "only the worst 1 of the 3 files" in page.inner_text("body")
        assert "Worst loss" in page.inner_text("dl")
        page.get_by_role("link", name=names[1]).click()
        assert 0 <= round(page.locator("h3").bounding_box()["y"]) < 100


def test_a_cards_time_axis_is_that_of_the_recording(monkeypatch):
    monkeypatch.setattr("lsnet.reporting.cards.image_url", lambda figure: figure.axes)
    spectrogram, key = cards({"a": NOISY[:8000]}, NOISY, start_s=40)[0]["image"]
    assert spectrogram.get_xlim() == (40, 42)
    assert key.get_ylabel() == "dB"


def test_the_files_of_what_was_removed_are_passed_over(cli, tmp_path):
    originals = write(tmp_path / "in", {"a.wav": make_breath()})
    outputs = write(tmp_path / "out", {"a.wav": make_breath(), "a.removed.wav": make_breath(subject=1)})
    code, printed = cli("compare", originals, outputs, "-o", tmp_path / "page", "--no-media")
    assert code == 0
    assert "no original" not in printed


def test_a_large_matching_gain_is_shown_and_warned_of(cli, tmp_path):
    for folder, gain in (("in", 1), ("half", 0.5), ("same", 1)):
        (tmp_path / folder).mkdir()
        soundfile.write(tmp_path / folder / "a.wav", gain * NOISY, 4000, "FLOAT")
    printed = cli("compare", *(tmp_path / name for name in ("in", "half", "same")), "-o", tmp_path / "out")[1]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "a.wav (+6.0 dB)" in printed
    assert "warning: same" not in printed
    assert "half +6.0 dB;" in page
    assert page.count("to match the original. Unless") == 1
