"""Another program's outputs, scored on the same mixtures as our methods."""

import json

import numpy as np
import pandas as pd
import pytest
import soundfile
import soxr

import lsnet
from lsnet.cli.main import main
from lsnet.runs.folder import read_run
from tests.conftest import PLAIN, TINY, train

OPTIONS = [*PLAIN, "model=savgol", "tune=false", "data.whole_recordings=true", "data.max_test_clips=2"]


@pytest.fixture(scope="module")
def mixtures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exchange") / "mixtures"
    main(["mixtures", *TINY, *OPTIONS, "-o", str(folder)])
    return folder


def outputs(mixtures, folder, change=lambda audio: audio, rate=4000):
    folder.mkdir()
    for path in (mixtures / "noisy").iterdir():
        soundfile.write(folder / path.name, change(lsnet.denoise(*soundfile.read(path), "savgol")), rate, "FLOAT")
    return folder


def gains(run, method):
    return pd.read_csv(run / "results.csv").query("method == @method")["gain_db"].to_numpy()


def test_outputs_get_the_scores_of_the_same_method_within_a_run_and_stay_there(cli, mixtures, tmp_path):
    train(run := tmp_path / "run", *OPTIONS)
    assert cli("score", mixtures, outputs(mixtures, tmp_path / "matlab"), "-o", run)[0] == 0
    np.testing.assert_allclose(gains(run, "matlab"), gains(run, "savgol"), atol=1e-3)
    assert "--overwrite" in cli("score", mixtures, tmp_path / "matlab", "-o", run)[1]
    train(run, *OPTIONS)
    assert len(gains(run, "matlab")) == 8
    assert json.loads((run / "run.json").read_text())["group"] == "run"
    assert cli("score", mixtures, mixtures / "noisy", "-o", tmp_path / "new")[0] == 0
    np.testing.assert_allclose(gains(tmp_path / "new", "noisy"), 0, atol=1e-3)
    assert "different mixtures" not in cli("report", run, tmp_path / "new", "-o", tmp_path / "page.html")[1]
    train(tmp_path / "other", *OPTIONS, "test_seed=1")
    assert "other mixtures" in cli("score", mixtures, tmp_path / "matlab", "-o", tmp_path / "other")[1]


@pytest.mark.parametrize(
    ("change", "rate", "named", "refused"),
    [
        (lambda audio: soxr.resample(audio, 4000, 16000), 16000, "rate of 16000 Hz", True),
        (lambda audio: np.r_[audio, np.zeros(99)], 4000, "another length", True),
        (lambda audio: np.r_[np.zeros(37), audio[:-37]], 4000, "delay of 37 samples", False),
    ],
)
def test_another_rate_length_or_a_delay_is_named_and_can_be_aligned(
    cli, mixtures, tmp_path, change, rate, named, refused
):
    odd, plain = outputs(mixtures, tmp_path / "odd", change, rate), outputs(mixtures, tmp_path / "plain")
    code, printed = cli("score", mixtures, odd, "-o", tmp_path / "a")
    assert named in printed
    assert bool(code) == refused
    assert cli("score", mixtures, odd, plain, "-o", tmp_path / "b", "--align")[0] == 0
    np.testing.assert_allclose(gains(tmp_path / "b", "odd"), gains(tmp_path / "b", "plain"), atol=0.2)


def test_a_missing_file_is_named(cli, mixtures, tmp_path):
    (outputs(mixtures, tmp_path / "few") / "00003.wav").unlink()
    code, printed = cli("score", mixtures, tmp_path / "few", "-o", tmp_path / "run")
    assert code == 1
    assert "00003.wav" in printed
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("change", [lambda audio: 0.99 * audio / np.abs(audio).max(), lambda audio: audio / 2])
def test_another_level_has_only_scores_in_si_sdr(cli, mixtures, tmp_path, change):
    train(run := tmp_path / "run", *OPTIONS, "report=true", "logger=wandb")
    assert cli("score", mixtures, outputs(mixtures, tmp_path / "scaled", change), "-o", run)[0] == 0
    stored = read_run(run)
    scores = stored.results.groupby("method")[["gain_db", "si_sdr_gain_db"]].mean()
    assert np.isnan(scores.loc["scaled", "gain_db"])
    assert scores["si_sdr_gain_db"].std() < 1e-3
    assert stored.metric == "si_sdr_gain_db"
    for suffix in ("md", "tex", "csv", "html", "pdf"):
        assert cli("report", run, "-o", tmp_path / f"table.{suffix}")[0] == 0
    assert "only the scores in SI-SDR" in (tmp_path / "table.md").read_text("utf-8")


@pytest.mark.parametrize("change", [np.negative, lambda audio: -np.r_[np.zeros(16), audio[:-16]]])
def test_delay_and_polarity_are_compensated_by_default(cli, mixtures, tmp_path, change):
    folders = outputs(mixtures, tmp_path / "odd", change), outputs(mixtures, tmp_path / "plain")
    assert cli("score", mixtures, *folders, "-o", tmp_path / "run")[0] == 0
    np.testing.assert_allclose(gains(tmp_path / "run", "odd"), gains(tmp_path / "run", "plain"), atol=0.1)


def test_two_methods_in_one_folder_are_refused(cli, mixtures, tmp_path):
    (tmp_path / "two").mkdir()
    outputs(mixtures, tmp_path / "two/first")
    outputs(mixtures, tmp_path / "two/second")
    code, printed = cli("score", mixtures, tmp_path / "two", "-o", tmp_path / "b")
    assert code == 1
    assert "00000.wav more than once" in printed


def test_a_delay_between_two_samples_is_taken_out_whole(cli, mixtures, tmp_path):
    def late(count):
        return lambda audio: np.r_[np.zeros(count), soxr.resample(audio, 4000, 16000)]

    folders = [outputs(mixtures, tmp_path / f"late{count}", late(count), 16000) for count in (0, 2, 161)]
    printed = cli("score", mixtures, *folders, "--align", "-o", tmp_path / "run")[1]
    assert "delay of 0.5 samples" in printed
    assert "delay of 40.25 samples" in printed
    for name in ("late2", "late161"):
        np.testing.assert_allclose(gains(tmp_path / "run", name), gains(tmp_path / "run", "late0"), atol=0.2)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda audio: np.c_[audio, 0 * audio], "channels that differ"),
        (np.flip, "resemble"),
        (np.zeros_like, "resemble"),
        (lambda audio: np.roll(audio, int(1e6 * abs(audio[0])) % 200), "another delay"),
    ],
)
def test_outputs_that_would_score_wrongly_are_refused(cli, mixtures, tmp_path, change, named):
    code, printed = cli("score", mixtures, outputs(mixtures, tmp_path / "odd", change), "-o", tmp_path / "run")
    assert code == 1
    assert named in printed
    assert not (tmp_path / "run").exists()
