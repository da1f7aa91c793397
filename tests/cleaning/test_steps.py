"""The steps around a model, and the user's limits on it."""

import numpy as np
import pytest
from scipy import signal

import lsnet
from lsnet.cleaning.pipeline import Pipeline
from lsnet.cleaning.regions import read_audacity_labels
from lsnet.cleaning.repair.clicks import repair_clicks
from lsnet.data.augment.chest_sounds import at_mouth, tracheal
from lsnet.data.corpora.simulator import crackles
from lsnet.dsp.filters import band_limit
from lsnet.evaluation.metrics import snr_db
from tests.conftest import make_breath, with_noise

RATE = 4000
BREATH = make_breath(4)
BREATH = 0.02 * BREATH / BREATH.std()
TIMES_S = np.arange(len(BREATH)) / RATE


class Mute(lsnet.Classical):
    def process(self, signal, sample_rate):
        return 0 * signal


class Untouched(lsnet.Classical):
    def process(self, signal, sample_rate):
        return signal


@pytest.mark.parametrize("rate", [4000, 8000, 44100])
@pytest.mark.parametrize("width", [1, 2, 4])
def test_a_click_goes_and_no_other_sample_changes(rate, width):
    clean = signal.resample_poly(BREATH, rate, RATE)
    clicked, place = clean.copy(), 2 * rate
    clicked[place : place + width] = 1
    output = lsnet.denoise(clicked, rate, Untouched(), remove=["clicks"])
    assert np.abs(output - clean).max() < 0.03
    assert set(np.flatnonzero(np.abs(output - clicked) > 1e-9)) <= set(range(place - 1, place + width + 1))


@pytest.mark.parametrize("seed", range(4))
def test_loud_fine_crackles_are_no_clicks(seed):
    injected = crackles(np.ones(len(BREATH)), np.random.default_rng(seed), RATE, (400, 800))
    assert not repair_clicks(BREATH + 0.5 * injected / np.abs(injected).max(), RATE)[1].any()


def test_rumble_goes_and_a_low_wheeze_stays():
    rumble, wheeze = (np.sin(2 * np.pi * hz * TIMES_S) for hz in (20, 110))
    output = lsnet.denoise(10 * rumble + wheeze, RATE, Untouched(), remove="rumble")
    assert snr_db(wheeze[RATE:-RATE], output[RATE:-RATE]) > 35


def test_the_steps_order_is_fixed_and_an_unknown_one_is_named():
    assert Pipeline(remove=["rumble", "Clicks", "heart"]).steps == ("clicks", "heart", "rumble")
    with pytest.raises(lsnet.LsnetError, match=r"no step rumbel.*rumble"):
        lsnet.denoise(BREATH, RATE, remove=["rumbel"])


def test_a_pipeline_is_a_method_like_any_other():
    pytest.importorskip("hydra", reason="lsnet-lite has the steps as arguments of lsnet.denoise, and not as a method")
    loaded = lsnet.load("pipeline", remove=["rumble"], max_reduction_db=20)
    expected = lsnet.denoise(BREATH, RATE, remove=["rumble"], max_reduction_db=20)
    np.testing.assert_array_equal(loaded(BREATH, RATE), expected)
    assert loaded.fingerprint() != lsnet.load("pipeline").fingerprint()


@pytest.mark.parametrize("limit_db", [0, 6, 20])
def test_a_limit_on_silence_is_a_plain_gain(limit_db):
    output = lsnet.denoise(BREATH, RATE, Mute(), max_reduction_db=limit_db)
    np.testing.assert_allclose(output, BREATH * 10 ** (-limit_db / 20), atol=1e-6)


def test_no_band_at_any_time_loses_much_more_than_the_limit():
    noisy = with_noise(BREATH, -5) + 0.1 * np.sin(2 * np.pi * 50 * TIMES_S)
    output = lsnet.denoise(noisy, RATE, "strong", remove=["rumble", "heart"], max_reduction_db=6)
    before, after = (
        signal.spectrogram(audio, RATE, "hann", 256)[2][1:].reshape(16, 8, -1).sum(1) for audio in (noisy, output)
    )
    assert 5.5 < 10 * np.log10(before / after).max() < 6.7


def test_kept_stretches_are_the_very_input_and_the_fades_lie_outside():
    output = lsnet.denoise(BREATH, RATE, Mute(), keep=[(1, 1.5), lsnet.Region(1.4, 2, "wheeze")])
    np.testing.assert_array_equal(output[RATE : 2 * RATE + 1], BREATH[RATE : 2 * RATE + 1])
    assert not output[: round(0.94 * RATE)].any()
    assert not output[round(2.06 * RATE) :].any()
    assert np.abs(np.diff(output / BREATH)).max() < 0.01


@pytest.mark.parametrize(
    "content",
    [
        b"1.5\t2.25\twheeze\n",
        b"1,500000\t2,250000\twheeze\r\n\\\t100,0\t900,0\r\n",
        "start;end;label\n1,5;2,25;wheeze\n".encode("utf-16"),
        b"\xef\xbb\xbf1.5 2.25 wheeze\n\n",
    ],
)
def test_labels_are_read_as_they_are_saved(tmp_path, content):
    (tmp_path / "a.txt").write_bytes(content)
    assert read_audacity_labels(tmp_path / "a.txt") == [(1.5, 2.25, "wheeze")]


@pytest.mark.parametrize("simulated", [at_mouth, tracheal])
def test_breath_at_the_mouth_and_the_neck_is_no_friction(simulated):
    recordings = [0.05 * simulated(15 * RATE, np.random.default_rng(seed)) for seed in range(12)]
    assert sum(bool(lsnet.repair(audio, RATE, clipping="none").regions) for audio in recordings) <= 1


@pytest.mark.parametrize("hz", [90, 110])
def test_a_rhonchus_in_each_breath_stays_in_the_lung_track(hz):
    beats = np.sin(2 * np.pi * 60 * TIMES_S) * np.exp(-(((TIMES_S % 0.8 - 0.2) / 0.02) ** 2))
    rhonchus = 0.1 * np.sin(2 * np.pi * hz * TIMES_S) * np.sin(np.pi * (TIMES_S % 3 / 0.8).clip(0, 1))
    lung, _ = lsnet.separate(BREATH + 0.3 * beats + rhonchus, RATE)
    assert band_limit(lung, RATE, 40) @ rhonchus / (rhonchus @ rhonchus) > 10 ** (-2 / 20)
