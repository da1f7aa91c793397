import numpy as np
import pytest
import soundfile
import soxr

import lsnet
from lsnet.data.noise.heart import simulated_heart
from lsnet.data.recordings import whole_recordings
from lsnet.data.selection import Data
from lsnet.evaluation.metrics import snr_db
from scripts.measure.injected_findings import injected_losses_db
from tests.conftest import make_breath


def with_heart(clean):
    heart = simulated_heart(len(clean), np.random.default_rng(0), 4000)
    return clean + 2 * heart * clean.std() / heart.std()


@pytest.mark.parametrize("model", ["lung", "highpass", "nmf"])
@pytest.mark.parametrize("label", ["wheeze", "crackle"])
def test_each_track_holds_its_own_sound(model, label):
    clean = make_breath(4, label)
    lung, heart = lsnet.separate(mixed := with_heart(clean), 4000, model)
    assert snr_db(mixed - clean, heart) > 8
    assert snr_db(clean, lung) > snr_db(clean, mixed) + 8


def test_a_recording_without_beats_stays_whole_above_2_khz_too():
    audio = soxr.resample(make_breath(4, "wheeze"), 4000, 16000) + 0.01 * np.sin(np.arange(128000) * 2.0)
    assert snr_db(audio, lsnet.separate(audio, 16000)[0]) > 20


def test_findings_on_an_adults_chest_stay_in_the_lung_track_and_a_high_pass_takes_the_low_ones(real_data):
    clips = whole_recordings(Data(corpora=("icbhi",), split="all").load()["test"])[:4]
    assert injected_losses_db(lsnet.load("lung"), clips, 12).max() < 3
    steep = injected_losses_db(lsnet.load("highpass", corner_hz=700), clips, 12)
    assert steep["low wheezes"].min() > 3


def test_the_command_writes_both_tracks(cli, tmp_path):
    mixed = with_heart(make_breath(40))
    soundfile.write(tmp_path / "a.wav", np.c_[mixed, -mixed], 4000, "DOUBLE")
    assert cli("separate", tmp_path / "a.wav", "-o", tmp_path / "out", "--plot")[0] == 0
    for name, expected in zip(("lung", "heart"), lsnet.separate(mixed, 4000), strict=True):
        np.testing.assert_allclose(soundfile.read(tmp_path / f"out/a.{name}.wav")[0][:, 0], expected, atol=1e-12)


def test_tracks_that_would_clip_are_attenuated_alike_and_still_sum_to_the_recording(cli, tmp_path):
    square = 0.98 * np.sign(np.sin(2 * np.pi * 30 * np.arange(20000) / 4000))
    soundfile.write(tmp_path / "a.wav", square, 4000, "PCM_16")
    _, printed = cli("separate", tmp_path / "a.wav", "-o", tmp_path / "out", "--model", "highpass")
    total = sum(soundfile.read(tmp_path / f"out/a.{name}.wav")[0] for name in ("lung", "heart"))
    assert "attenuated it by" in printed
    assert snr_db(square, total * square.std() / total.std()) > 60
