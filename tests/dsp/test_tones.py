import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import windows

import lsnet
from lsnet.dsp.resample import resample
from lsnet.dsp.tones import CAUTIOUS, USUAL, Tones, notched, removed_tones_hz
from lsnet.evaluation.metrics import snr_db
from tests.conftest import make_breath

TIMES = np.arange(20 * 4000) / 4000
NOISE = np.random.default_rng(0).standard_normal(len(TIMES))


def tone(hz, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * np.cumsum(np.broadcast_to(hz, TIMES.shape)) / 4000)


def share_left(sound, at=slice(None)):
    """Added once each way up, so that the noise cancels."""
    left = (notched(NOISE + sound, 4000) - notched(NOISE - sound, 4000)) / 2
    return left[at].std() / sound[at].std()


@settings(max_examples=10)
@given(st.floats(48, 1900), st.floats(0.4, 30))
def test_a_steady_tone_goes_and_is_named(hz, amplitude):
    noisy = NOISE + tone(hz, amplitude)
    assert share_left(tone(hz, amplitude)) < 0.2
    assert removed_tones_hz(noisy, notched(noisy, 4000), 4000) == [pytest.approx(hz, abs=0.3)]


def test_drifting_hum_goes_up_to_the_ends():
    mains_hz = 50 + 0.06 * np.sin(TIMES / 2)
    hum = sum(tone(order * mains_hz, 3 / order) for order in range(1, 10))
    assert share_left(hum) < 0.1
    assert max(share_left(hum, slice(1000)), share_left(hum, slice(-1000, None))) < 0.35


def test_a_short_dropout_does_not_save_the_hum():
    heard = np.where((TIMES > 9) & (TIMES < 9.4), 0.01, 1)
    output = notched(heard * (NOISE + tone(60, 5)), 4000)
    assert snr_db(heard * NOISE, output) > 6


@pytest.mark.parametrize("amplitude", [1, 10])
def test_a_wheeze_of_one_pitch_that_pauses_between_breaths_passes(amplitude):
    sounding = np.resize(np.r_[windows.tukey(10000, 0.2), np.zeros(2000)], len(TIMES))
    noisy = NOISE + sounding * tone(400, amplitude)
    assert notched(noisy, 4000) is noisy


def test_a_loud_wheeze_at_the_pitch_of_the_hum_stays():
    wheeze = tone(150, 8) * (TIMES % 5 < 1)
    assert snr_db(wheeze + NOISE, notched(NOISE + wheeze + tone(150, 0.5), 4000)) > 14


def test_noise_and_short_clips_are_left_as_they_are():
    for seconds in (6, 9, 20):
        assert np.array_equal(notched(NOISE[: seconds * 4000], 4000), NOISE[: seconds * 4000])
    clip = (NOISE + tone(300, 5))[:20000]
    assert notched(clip, 4000) is clip


@pytest.mark.parametrize("rate", [4000, 44100])
@pytest.mark.parametrize("pitch_hz", [180, 330, 700])
@pytest.mark.parametrize(
    "envelope",
    [lambda s: s % 1.5 > 0.1, lambda s: s % 2.5 > 0.1, lambda s: 0.6 + 0.4 * np.sin(2 * np.pi * s / 3)],
    ids=["pauses", "rare pauses", "swells"],
)
def test_a_wheeze_of_constant_pitch_is_not_hum(envelope, pitch_hz, rate):
    breath = resample(make_breath(8), 4000, rate)
    times_s = np.arange(len(breath)) / rate
    wheeze = 2 * breath.std() * envelope(times_s) * np.sin(2 * np.pi * pitch_hz * times_s)
    assert lsnet.denoise(breath + wheeze, rate) @ wheeze / (wheeze @ wheeze) > 10 ** (-3 / 20)


@pytest.mark.parametrize("model", ["default", "strong"])
@pytest.mark.parametrize(("pitch_hz", "is_kept"), [(173, True), (437, True), (823, True), (150, False), (180, False)])
def test_a_faint_steady_tone_stays_unless_it_is_hum(pitch_hz, is_kept, model):
    breath = make_breath(8)
    steady = 10 ** (-10 / 20) * breath.std() * np.sqrt(2) * np.sin(2 * np.pi * pitch_hz * TIMES[: len(breath)])
    kept = lsnet.denoise(breath + steady, 4000, model) @ steady / (steady @ steady)
    assert kept == pytest.approx(float(is_kept), abs=0.15)


def test_a_tone_that_is_louder_than_the_rest_and_never_pauses_is_a_machines():
    assert snr_db(NOISE, notched(NOISE + tone(437, 3), 4000, CAUTIOUS)) > 10


def test_a_loud_cry_at_a_faint_wheezes_pitch_is_not_restored():
    breath = make_breath(8)
    times_s = np.arange(len(breath)) / 4000
    wheeze = breath.std() * (times_s % 1.5 > 0.1) * np.sin(2 * np.pi * 450 * times_s)
    cry = 30 * breath.std() * (np.abs(times_s - 8) < 0.5) * np.sin(2 * np.pi * 460 * times_s)
    restored = Tones(breath + wheeze + cry, 4000, USUAL).with_wheezes(breath + wheeze + cry, breath) - breath
    assert restored @ wheeze / (wheeze @ wheeze) > 0.8
    assert restored @ cry / (cry @ cry) < 0.15


def test_a_tone_that_swells_with_the_breath_is_not_notched():
    times_s = np.arange(64000) / 4000
    flow = 0.6 + 0.4 * np.sin(2 * np.pi * times_s / 3)
    audio = flow * (np.random.default_rng(0).standard_normal(len(times_s)) + 2 * np.sin(2 * np.pi * 330 * times_s))
    assert notched(audio, 4000) is audio
