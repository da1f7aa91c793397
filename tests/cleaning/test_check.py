import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import soundfile
import soxr

import lsnet
from lsnet.data.noise.colored import colored_noise
from lsnet.data.noise.friction import Friction
from lsnet.data.selection import Data
from tests.conftest import make_breath

RNG = np.random.default_rng(0)


def seconds(quality, reason, start_s=0, end_s=np.inf):
    return sum(
        max(0, min(own.end_s, end_s) - max(own.start_s, start_s)) for own in quality.regions if own.kind == reason
    )


@pytest.mark.parametrize("label", ["normal", "wheeze", "crackle"])
@pytest.mark.parametrize(("rate", "level"), [(4000, 1), (44100, 1e-3)])
def test_breath_is_usable_at_any_rate_and_level_with_or_without_findings(label, rate, level):
    quality = lsnet.check(level * soxr.resample(make_breath(5, label), 4000, rate), rate)
    assert quality.usable
    assert quality.usable_s > 9
    assert quality.duration_s == pytest.approx(10)


@pytest.mark.parametrize(
    "audio",
    [np.zeros(40000), RNG.normal(size=40000), colored_noise(40000, 1, RNG), make_breath()[:1200], np.zeros(0)],
    ids=["silence", "hiss", "pink", "scrap", "empty"],
)
def test_without_breath_nothing_is_usable(audio):
    quality = lsnet.check(audio, 4000)
    assert not quality.usable
    assert quality.score < 0.3
    assert quality.usable_s == 0
    assert seconds(quality, "no breath") >= 0.9 * len(audio) / 4000


def test_each_fault_is_found_where_it_is():
    audio = make_breath(30)
    audio[20000:24000] = 0
    audio[60000:64000] *= 30
    audio[160000:168000] += (
        8
        * audio[:8000].std()
        * (burst := Friction().sample(8000, np.random.default_rng(4), "test"))
        / burst[burst != 0].std()
    )
    quality = lsnet.check(audio.clip(-0.4, 0.4), 4000)
    assert (
        seconds(quality, "dropout", 5, 6)
        == pytest.approx(seconds(quality, "dropout"), abs=0.07)
        == pytest.approx(1, abs=0.1)
    )
    assert seconds(quality, "clipping", 15, 16) > 0.2
    assert (
        seconds(quality, "handling noise", 40, 42) + seconds(quality, "clipping", 40, 42)
        > 0.5 * np.count_nonzero(burst) / 4000
    )
    assert quality.usable
    assert 50 < quality.usable_s < 59


def test_padding_does_not_lower_the_score_and_the_best_channel_counts():
    audio = make_breath(5)
    alone = lsnet.check(audio, 4000).score
    assert lsnet.check(np.r_[np.zeros(9000), audio, np.zeros(200000)], 4000).score == pytest.approx(alone, abs=0.1)
    assert lsnet.check(np.c_[np.zeros(len(audio)), audio], 4000).score == alone


@pytest.mark.parametrize("corpus", ["kauh", "icbhi"])
def test_another_stethoscope_is_not_bad_quality(real_data, corpus):
    cycles_by_split = Data(corpora=(corpus,)).load()
    unseen = {
        cycle.recording
        for split, own in cycles_by_split.items()
        if split != "train" or corpus == "icbhi"
        for cycle in own
    }
    assert np.mean([lsnet.check(own.source.mono(), 4000).usable for own in unseen]) >= 0.75


def test_the_command_ranks_files_worst_first_without_torch(tmp_path):
    (folder := tmp_path / "in").mkdir()
    soundfile.write(folder / "a.wav", make_breath(4), 4000)
    soundfile.write(folder / "=b.wav", 0.1 * RNG.normal(size=30000), 4000)
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "lsnet",
        "check",
        "a.wav",
        "=b.wav",
        "-o",
        "../q.csv",
        "--plot",
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert "torch" not in done.stderr
    assert done.stdout.index("=b.wav") < done.stdout.index("a.wav")
    assert pd.read_csv(tmp_path / "q.csv")[["file", "usable"]].to_numpy().tolist() == [
        ["'=b.wav", False],
        ["a.wav", True],
    ]
    assert json.loads((tmp_path / "q/=b.wav.regions.json").read_text())["regions"][0]["kind"] == "no breath"
    assert (tmp_path / "q/a.wav.png").exists()
    assert (tmp_path / "q/a.wav.labels.txt").exists()
