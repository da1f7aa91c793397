"""What comes again with each breath is given back, or at least named."""

import json

import numpy as np
import pytest
import soundfile
from safetensors import safe_open
from safetensors.torch import load_file, save_file

import lsnet
from lsnet.denoisers.guard import GuardThresholds, guarded
from lsnet.denoisers.model_file import read_architecture
from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import at_rate
from lsnet.dsp.shaping import harmonic_tone, random_curve
from lsnet.evaluation.metrics import snr_db
from lsnet.utils.config import WEIGHTS
from tests.conftest import make_breath

BREATH = make_breath(10)
TIMES = np.arange(len(BREATH)) / 4000


def tone(pitch_hz, *starts_s):
    rng = np.random.default_rng(pitch_hz)
    sounding = sum((20 * np.minimum(TIMES - start_s, start_s + 0.7 - TIMES)).clip(0, 1) for start_s in starts_s)
    return 3 * BREATH.std() * sounding * harmonic_tone(pitch_hz + 20 * random_curve(len(TIMES), 4, rng), [1], rng)


WHEEZE, CRY = tone(800, *np.arange(1, 20, 2.4)), tone(1400, 7)


def test_the_guard_gives_back_the_wheeze_and_not_the_cry():
    given_back = guarded(BREATH + WHEEZE + CRY, BREATH, 4000) - BREATH
    assert snr_db(WHEEZE, given_back) > 15
    assert band_limit(given_back, 4000, 1200).std() < CRY.std() / 10


def test_a_wheeze_of_another_pitch_in_each_breath_is_given_back_if_it_keeps_the_breaths_pace():
    pitches_hz = np.random.default_rng(9).integers(600, 1500, 10)
    wheezes = sum(tone(pitch_hz, 0.3 + 2 * breath) for breath, pitch_hz in enumerate(pitches_hz))
    assert snr_db(wheezes, guarded(BREATH + wheezes, BREATH, 4000) - BREATH) > 15
    no_breath = band_limit(BREATH.std() * np.random.default_rng(0).standard_normal(len(BREATH)), 4000, 60, 400)
    np.testing.assert_array_equal(guarded(no_breath + wheezes, no_breath, 4000), no_breath)


def test_steady_noise_single_sounds_and_a_monitors_beeps_stay_removed():
    beeps = 3 * BREATH.std() * np.sin(2 * np.pi * 1000 * TIMES) * (TIMES % 2 < 0.3)
    for noise in (BREATH.std() * np.random.default_rng(0).standard_normal(len(BREATH)), CRY, beeps):
        np.testing.assert_array_equal(guarded(BREATH + noise, BREATH, 4000), BREATH)
        assert lsnet.doubts(BREATH + noise, BREATH, 4000) == []


def test_a_wheeze_taken_from_one_breath_alone_is_named_and_a_cry_beside_the_wheezes_is_not():
    taken = WHEEZE * (abs(TIMES - 11) < 1)
    (region,) = lsnet.doubts(BREATH + WHEEZE + CRY, BREATH + WHEEZE - taken, 4000)
    assert (region.start_s, region.end_s) == pytest.approx((10.6, 11.3), abs=0.2)


def test_a_wheeze_taken_from_one_breath_alone_is_restored_and_a_cry_is_not():
    taken = WHEEZE * (abs(TIMES - 11) < 1)
    given, output = BREATH + WHEEZE + CRY, BREATH + WHEEZE - taken
    restored = guarded(given, output, 4000)
    assert snr_db(taken, restored - output) > 15
    assert lsnet.doubts(given, restored, 4000) == []
    np.testing.assert_array_equal(guarded(given, output, 4000, GuardThresholds()), output)


@pytest.mark.parametrize("name", ["default", "strong", "lung"])
def test_the_pretrained_models_restore_what_they_suspect(name):
    assert lsnet.load(name).restores_suspected
    assert read_architecture(WEIGHTS / f"{name}.safetensors").restores_suspected


def test_the_seconds_are_named_in_python_and_by_the_command(cli, tmp_path):
    starts_s = [region.start_s for region in lsnet.doubts(BREATH + WHEEZE, BREATH, 4000)]
    assert starts_s == pytest.approx(np.arange(1, 20, 2.4), abs=0.2)
    soundfile.write(tmp_path / "a.wav", BREATH + tone(1500, *np.arange(1, 20, 2.4)), 4000, "FLOAT")
    code, printed = cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "out", "--model", "bandpass")
    assert code == 0
    assert "a.wav: much was removed at 0." in printed


@pytest.mark.parametrize(("upper_band", "expected"), [("drop", 0), ("keep", 1), ("follow", 0.25)])
def test_the_band_above_the_networks_is_dropped_kept_or_turned_down_alike(upper_band, expected):
    hiss = np.random.default_rng(0).standard_normal(44100)
    result = at_rate(lambda working: working / 4, hiss, 44100, 4000, upper_band)
    assert band_limit(result, 44100, 4000).std() / band_limit(hiss, 44100, 4000).std() == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize(("noise", "expected"), [("heart_alone", "keep"), ("bedside", "drop")])
def test_a_model_file_from_before_these_settings_does_what_it_did(tmp_path, noise, expected):
    with safe_open(WEIGHTS / "default_v1.safetensors", "np") as file:
        metadata = file.metadata() | {"provenance": json.dumps({"noise": noise})}
    save_file(load_file(WEIGHTS / "default_v1.safetensors"), tmp_path / "a.safetensors", metadata)
    for architecture in (
        read_architecture(tmp_path / "a.safetensors"),
        lsnet.load(tmp_path / "a.safetensors").architecture,
    ):
        assert (architecture.upper_band, architecture.guard, architecture.sample_rate) == (expected, False, 4000)
