import numpy as np
import pandas as pd
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from lsnet.data.noise.heart import simulated_heart
from lsnet.judging.measures import measure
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


def test_outputs_of_any_program_are_matched_and_the_worst_come_first(cli, tmp_path):
    for folder in ("in/sub", "late", "<b>notch"):
        (tmp_path / folder).mkdir(parents=True)
    for name, audio in (("a", NOISY - WHEEZE), ("=b", NOISY)):
        soundfile.write(tmp_path / f"in/sub/{name}.wav", audio, 4000, "FLOAT")
        soundfile.write(tmp_path / f"late/{name}.flac", soxr.resample(np.r_[np.zeros(90), audio], 4000, 16000), 16000)
        soundfile.write(tmp_path / f"<b>notch/{name}.wav", NOISY - WHEEZE, 4000, "FLOAT")
    soundfile.write(tmp_path / "in/c.wav", make_breath(), 4000)
    arguments = ("compare", tmp_path / "in", tmp_path / "late", tmp_path / "<b>notch", "-o", tmp_path / "out")
    code, printed = cli(*arguments)
    assert code == 0 and "lacks 1 of the 3 files" in printed and "--overwrite" in cli(*arguments)[1]
    table = pd.read_csv(tmp_path / "out/compare.csv", index_col=["method", "file"])
    assert list(table) == ["floor_drop_db", "prominence_gain_db", "heart_drop_db", "peaks_lost_db", "bursts_lost_db"]
    assert table.loc["late"].abs().max(axis=None) < 1 and table["peaks_lost_db"].idxmax() == ("<b>notch", "sub/=b.wav")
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
    assert code == 1 and "b.wav: damaged" in printed
    assert pd.read_csv(tmp_path / "page/compare.csv")["peaks_lost_db"].tolist() == [80]
