"""From a folder of raw recordings to files fit to use, with a record."""

import hashlib

import numpy as np
import pandas as pd
import pytest
import soundfile
from scipy import signal

import lsnet
from lsnet.cleaning.before_after import sounding_part
from lsnet.dsp.filters import band_limit
from lsnet.io.sound_file import SoundFile
from tests.conftest import make_breath, with_noise

RATE = 4000
BREATH = make_breath(4)
BREATH = BREATH / np.abs(BREATH).max()
TIMES_S = np.arange(len(BREATH)) / RATE


@pytest.fixture
def raw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "raw").mkdir()
    soundfile.write("raw/quiet.wav", 0.004 * with_noise(BREATH, 20), RATE, "PCM_24")
    soundfile.write("raw/=loud.wav", 0.8 * signal.resample_poly(with_noise(BREATH, 20), 2, 1), 2 * RATE, "PCM_16")
    return tmp_path / "raw"


def log():
    return pd.read_csv("log.csv").set_index("input")


def test_outputs_get_one_rate_and_one_loudness(cli, raw):
    assert cli("denoise", "raw", "-o", "out", "--normalize", "--out-rate", 16000, "--jobs", 1)[0] == 0
    (quiet, rate), (loud, other_rate) = (soundfile.read(f"out/{name}.wav") for name in ("quiet", "=loud"))
    assert rate == other_rate == 16000
    assert len(quiet) == len(loud) == 4 * len(BREATH)
    levels = [band_limit(audio, rate, 200, 1600).std() for audio in (quiet, loud)]
    assert levels[0] == pytest.approx(levels[1], rel=0.03)
    assert 0.005 < levels[0] < 0.02


def test_a_knock_does_not_clip_a_normalized_file(cli, raw):
    knock = 0.9 * np.sin(2 * np.pi * 80 * TIMES_S) * np.exp(-(((TIMES_S - 2) / 0.02) ** 2))
    soundfile.write("knock.wav", 0.004 * BREATH + knock, RATE, "FLOAT")
    printed = cli("denoise", "knock.wav", "-o", "out.wav", "--normalize", "--strength", 0)[1]
    output = soundfile.read("out.wav")[0]
    assert np.abs(output).max() <= 0.9
    assert band_limit(output, RATE, 200)[3 * RATE :].std() > 0.005
    assert "limited its highest peaks" in printed


@pytest.mark.parametrize("hiss_db", [-15, -50])
@pytest.mark.parametrize("place", ["before", "after"])
def test_an_idle_minute_does_not_change_the_loudness(cli, raw, hiss_db, place):
    breath = 0.01 * make_breath(8) / np.abs(make_breath(8)).max()
    level = band_limit(breath, RATE, 200).std() * 10 ** (hiss_db / 20)
    hiss = level * np.random.default_rng(0).standard_normal(60 * RATE)
    soundfile.write("alone.wav", breath, RATE, "FLOAT")
    soundfile.write("idle.wav", np.r_[hiss, breath] if place == "before" else np.r_[breath, hiss], RATE, "FLOAT")
    assert "target loudness" not in cli("denoise", "alone.wav", "idle.wav", "-o", "out", "--normalize", "--jobs", 1)[1]
    alone, idle = (soundfile.read(f"out/{name}.wav")[0] for name in ("alone", "idle"))
    assert 20 * np.log10(np.linalg.norm(idle) / np.linalg.norm(alone)) == pytest.approx(0, abs=1.5)


@pytest.mark.parametrize("level", [1e-4, 1e-2])
def test_noise_alone_is_not_raised_in_silence(cli, raw, level):
    soundfile.write("hiss.wav", level * np.random.default_rng(0).standard_normal(20 * RATE), RATE, "FLOAT")
    assert "may hold nothing but noise" in cli("denoise", "hiss.wav", "-o", "out", "--normalize")[1]


@pytest.mark.parametrize("suffix", ["m4a", "mp3", "ogg", "opus"])
@pytest.mark.parametrize("flags", [("--normalize",), ("--remove", "clipping")])
def test_a_lossy_output_stays_under_full_scale(cli, raw, suffix, flags):
    knocks = 3 * np.sign(np.sin(2 * np.pi * 310 * TIMES_S)) * (TIMES_S % 1 < 0.01)
    loud = (2 * BREATH).clip(-1, 1) if "clipping" in flags else 0.05 * BREATH + knocks / 4
    soundfile.write("loud.wav", loud, RATE, "PCM_16")
    cli("denoise", "loud.wav", "-o", f"out.{suffix}", "--strength", 0, *flags)
    assert 0.3 < max(np.abs(block).max() for block in SoundFile(raw.parent / f"out.{suffix}").blocks()) < 1


@pytest.mark.parametrize("limit", [("--max-reduction", 3), ("--keep", "keep.txt")])
def test_lowering_a_declipped_file_past_a_limit_is_warned_of(cli, raw, limit):
    soundfile.write("clipped.wav", (2 * BREATH).clip(-1, 1), RATE, "PCM_16")
    (raw.parent / "keep.txt").write_text("0\t0.1\n")
    command = ("denoise", "clipped.wav", "--remove", "clipping", *limit)
    assert "hold only relative to that level" in cli(*command, "-o", "a.wav")[1]
    assert "lowered" not in cli(*command, "-o", "b.wav", "--float")[1]


def test_a_plot_shows_the_band_and_the_levels_that_hold_the_sound():
    power = np.random.default_rng(0).exponential(size=(500, 257)) * np.where(np.arange(257) < 70, 1e-6, 1e-10)
    assert sounding_part(power, 4000, 0) == pytest.approx((1350, 77), rel=0.05)
    power[:20, 150] = 1e-4  # a brief wheeze at 2344 Hz
    assert sounding_part(power, 4000, 0)[0] > 2400


@pytest.mark.parametrize("command", [("repair",), ("denoise", "--remove", "clipping", "--strength", 0)])
def test_a_declipped_file_is_lowered_to_fit(cli, raw, command):
    soundfile.write("clipped.wav", (2 * BREATH).clip(-1, 1), RATE, "PCM_16")
    printed = cli(*command, "clipped.wav", "-o", "out.wav")[1]
    output = soundfile.read("out.wav")[0]
    assert "attenuated it by" in printed
    assert "warning" not in printed
    assert np.abs(output).max() < 1
    assert np.corrcoef(output, BREATH)[0, 1] > 0.999


def test_the_output_and_what_was_removed_sum_to_the_input(cli, raw):
    cli("denoise", "raw/quiet.wav", "-o", "a.wav", "--removed", "--remove", "rumble", "--float")
    cli("denoise", "raw/quiet.wav", "-o", "b.wav", "--removed", "--remove", "rumble", "--normalize", "--out-rate", 8000)
    given, output, removed, same = (
        soundfile.read(name)[0] for name in ("raw/quiet.wav", "a.wav", "a.removed.wav", "b.removed.wav")
    )
    np.testing.assert_allclose(output + removed, given, atol=1e-8)
    np.testing.assert_array_equal(removed, same)


def test_suspected_losses_go_back_in_as_labels(cli, raw):
    pitch_hz = 1200 + 30 * np.sin(2 * TIMES_S)
    wheezes = 0.3 * np.sin(2 * np.pi * np.cumsum(pitch_hz) / RATE) * np.sin(np.pi * (TIMES_S % 2 / 0.7).clip(0, 1))
    soundfile.write("raw/wheeze.wav", 0.2 * with_noise(BREATH, 20) + wheezes, RATE, "PCM_16")
    common = ("denoise", "raw", "--model", "bandpass", "--jobs", 1)
    cli(*common, "-o", "first", "--labels", "--log", "log.csv")
    assert "much was removed at" in log().loc["raw/wheeze.wav", "warnings"]
    assert cli(*common, "-o", "second", "--keep", "first")[0] == 0
    first, second = (
        soundfile.read(f"{folder}/wheeze.wav")[0] @ wheezes / (wheezes @ wheezes) for folder in ("first", "second")
    )
    assert first < 0.1
    assert second > 0.95


def test_the_log_has_a_row_for_each_input(cli, raw):
    (raw / "broken.wav").write_text("no audio")
    code, _ = cli("denoise", "raw", "-o", "out", "--remove", "rumble", "--log", "log.csv", "--jobs", 1)
    rows = log()
    assert code == 1
    assert list(rows["status"]) == ["done", "failed", "done"]
    assert "not an audio file" in rows.loc["raw/broken.wav", "error"]


def test_the_log_says_what_made_an_output(cli, raw):
    cli("denoise", "raw", "-o", "out", "--remove", "rumble", "--log", "log.csv", "--jobs", 1)
    row = log().loc["raw/quiet.wav"]
    assert row["input_sha256"] == hashlib.sha256((raw / "quiet.wav").read_bytes()).hexdigest()
    assert row["lsnet_version"] == lsnet.__version__
    assert row["format_version"] == 1
    assert row["model_digest"] == lsnet.load().fingerprint()
    assert "--remove rumble" in row["settings"]
    assert row["quality_score"] == pytest.approx(lsnet.check(*soundfile.read(raw / "quiet.wav")).score, abs=1e-3)


def test_an_interrupted_command_goes_on_and_keeps_its_rows(cli, raw, monkeypatch):
    command = ("denoise", "raw", "-o", "out", "--log", "log.csv", "--jobs", 1, "--skip-existing")

    def interrupt(line):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("lsnet.cli.denoise.say", interrupt)
        assert cli(*command)[0] != 0
    assert list(log()["status"]) == ["done", "waiting"]
    first, written = log().iloc[0], (raw.parent / "out/=loud.wav").stat().st_mtime_ns
    code, printed = cli(*command)
    assert code == 0
    assert "skipped 1" in printed
    assert list(log()["status"]) == ["done", "done"]
    assert log().iloc[0].equals(first)
    assert (raw.parent / "out/=loud.wav").stat().st_mtime_ns == written
    assert "another input, model or settings" in cli(*command, "--normalize")[1]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--remove", "harts"), "--remove: there is no step harts"),
        (("--max-reduction", "-3"), "--max-reduction"),
        (("--max-reduction", "nan"), "--max-reduction"),
        (("--out-rate", "3"), "--out-rate"),
        (("--keep", "nowhere"), "--keep nowhere"),
        (("--keep", "raw"), "labels for no input"),
        (("--log", "raw/quiet.wav"), "never overwritten"),
        (("--log", "mine.csv"), "not a log of lsnet"),
        (("--skip-existing", "--overwrite"), "--skip-existing"),
    ],
)
def test_a_bad_flag_is_named_before_anything_is_written(cli, raw, flags, words):
    (raw.parent / "mine.csv").write_text("patient,age\na,3\n")
    code, printed = cli("denoise", "raw", "-o", "out", *flags)
    assert code != 0
    assert words in printed
    assert not (raw.parent / "out").exists()


@pytest.mark.parametrize(
    ("audio", "kind", "advice"),
    [
        (0.3 * BREATH + 0.02 * np.sin(2 * np.pi * 50 * TIMES_S), "hum", "lsnet denoise"),
        (0.2 * BREATH + 0.5 * np.sin(2 * np.pi * (12 * TIMES_S + np.sin(TIMES_S))), "rumble", "--remove rumble"),
        (0.003 * BREATH, "low level", "--normalize"),
        ((3 * BREATH).clip(-1, 1), "clipping", "--remove clipping"),
        (0.3 * BREATH + (TIMES_S == 2), "clicks", "--remove clicks"),
        (
            0.1 * BREATH + 0.6 * np.sin(2 * np.pi * 75 * TIMES_S) * np.exp(-(((TIMES_S % 0.7 - 0.2) / 0.02) ** 2)),
            "heartbeats",
            "--remove heart",
        ),
    ],
)
def test_check_names_a_problem_and_the_flag_that_mends_it(audio, kind, advice):
    assert (kind, advice) in lsnet.check(audio, RATE).problems
    assert not lsnet.check(0.3 * BREATH, RATE).problems
