"""Targets without their own background, and that background as noise."""

import numpy as np
import pytest
from scipy import signal

import lsnet
from lsnet.data.augment import noise_like_findings
from lsnet.data.augment.transforms import Example
from lsnet.data.noise.background import Background
from lsnet.data.recordings import PAGES, Page
from lsnet.dsp.background import suppressed
from lsnet.evaluation.metrics import snr_db
from tests.conftest import QUICK_SPECTRAL, TINY, task_of

TIMES = np.arange(15 * 4000) / 4000
RNG = np.random.default_rng(0)
BREATHING = TIMES % 3 < 1.5
IN_PAUSE = (TIMES % 3 > 1.8) & (TIMES % 3 < 2.7)
BREATH = 10 * BREATHING * signal.sosfilt(signal.butter(2, 500, fs=4000, output="sos"), RNG.standard_normal(len(TIMES)))
HISS = 0.3 * RNG.standard_normal(len(TIMES))


def drop_db(before, after):
    return 20 * np.log10(before.std() / after.std())


def test_the_pauses_fall_by_about_the_depth_and_the_breath_stays():
    output = suppressed(BREATH + HISS, 4000, 10)
    assert drop_db(HISS[IN_PAUSE], output[IN_PAUSE]) == pytest.approx(9, abs=1)
    assert snr_db(BREATH[BREATHING], output[BREATHING]) > 20


def test_a_faint_wheeze_in_a_pause_stays():
    wheeze = 0.3 * np.sin(2 * np.pi * 500 * TIMES) * (np.abs(TIMES - 5.2) < 0.25)
    assert suppressed(BREATH + HISS + wheeze, 4000, 10) @ wheeze / (wheeze @ wheeze) > 0.85


def test_a_faint_breath_is_spared_whole_and_the_pauses_still_fall():
    def in_band(sound, low_hz, high_hz):
        return signal.sosfiltfilt(signal.butter(4, [low_hz, high_hz], "bandpass", fs=4000, output="sos"), sound)

    recording = HISS + BREATHING * in_band(1.5 * np.roll(HISS, 999) / 0.3, 450, 900)
    plain, spared = (suppressed(recording, 4000, 10, spare_breath=spare) for spare in (False, True))
    under_breath = [in_band(sound, 150, 280)[np.abs(TIMES % 3 - 0.75) < 0.6] for sound in (recording, plain, spared)]
    assert drop_db(under_breath[0], under_breath[1]) > 5
    assert drop_db(under_breath[0], under_breath[2]) == pytest.approx(0, abs=0.1)
    assert drop_db(recording[IN_PAUSE], spared[IN_PAUSE]) > 7


def test_sound_without_pauses_may_be_breath_and_stays():
    assert snr_db(HISS, suppressed(HISS, 4000, 15)) > 25


def test_the_noise_has_the_spectrum_of_the_pauses_and_not_of_the_breath():
    high = signal.sosfilt(signal.butter(8, 1200, "highpass", fs=4000, output="sos"), HISS)
    noise = Background().corrupt(BREATH + high, 3, np.random.default_rng(0), "test") - BREATH - high
    hz, power = signal.welch(noise, 4000)
    assert power[hz > 1100].sum() > 0.9 * power.sum()
    assert drop_db(BREATH + high, noise) == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(("depth_db", "least_db", "most_db"), [(0, -0.01, 0.01), (12, 7, 13)])
def test_inputs_keep_the_background_that_the_targets_lose(depth_db, least_db, most_db):
    sounds = signal.sosfilt(signal.butter(2, 500, fs=4000, output="sos"), RNG.standard_normal((4, len(TIMES))))
    corpus = [{"audio": 10 * BREATHING * sounds[n] + HISS, "sample_rate": 4000, "subject": n} for n in range(4)]
    plain = [f"model.mixing.{name}=0" for name in ("speed", "response", "level", "rumble", "narrowband")]
    options = ["model.mixing.clean=1", "model.mixing.durations_s=[6]", f"model.mixing.background_db={depth_db}"]
    task = task_of("data=custom", *TINY[1:], *QUICK_SPECTRAL, *plain, *options, "baselines=[]", corpus=corpus)
    noisy, target = (part[0].reshape(-1, 800) for part in task.examples("train")[0][:2])
    order = np.argsort(noisy.std(axis=1))
    assert least_db < drop_db(noisy[order[:5]], target[order[:5]]) < most_db
    assert abs(drop_db(noisy[order[-5:]], target[order[-5:]])) < 0.2


def test_a_faint_wheeze_is_laid_at_its_level_over_the_pauses():
    example = Example(BREATH + HISS, 0 * HISS, np.ones(len(HISS), bool))
    power_in_band = 0.3**2 * noise_like_findings.BAND_HZ / 2000
    assert noise_like_findings._over_pauses(example, 900, 10) ** 2 / 2 == pytest.approx(10 * power_in_band, rel=0.3)


@pytest.mark.parametrize(
    "kind", ["AddFaintWheezes", "AddLongWheezes", "AddFaintCrackles", "AddDenseCrackles", "AddFastBreath"]
)
@pytest.mark.parametrize(("length", "rate"), [(1200, 4000), (24000, 4000), (16000, 8000)])
def test_hard_findings_join_the_target_alone(kind, length, rate):
    example = Example((BREATH + HISS)[:length], np.zeros(length), np.ones(length, bool), sample_rate=rate)
    getattr(noise_like_findings, kind)()(example, np.random.default_rng(1))
    assert np.isfinite(example.clean).all()
    assert not example.noise.any()
    assert example.clean.shape == (length,)
    assert not np.allclose(example.clean, (BREATH + HISS)[:length])


@pytest.mark.parametrize("megabytes", [16, 400])
def test_the_cache_holds_as_much_as_its_setting_says(monkeypatch, megabytes):
    monkeypatch.setattr(PAGES, "megabytes", megabytes)
    audio = np.zeros(1 << 20, np.float32)
    for key in range(120):
        PAGES[key] = Page(0, audio, audio, None)
    assert PAGES.currsize == megabytes << 20
    PAGES.clear()


def test_a_model_with_a_notch_keeps_it_in_its_file(tmp_path):
    options = ["model.notch=true", "model.network.background=true", "model.mixing.background_db=10", "noise=background"]
    weights = [
        "+loss.terms.magnitude.weight=1",
        "+loss.terms.peaks.weight=1",
        "+loss.terms.band.weight=1",
        "trainer.max_epochs=1",
    ]
    lsnet.train(*TINY, *QUICK_SPECTRAL[:-1], *options, *weights, "logger=csv", "baselines=[]", folder=tmp_path)
    hum = np.sin(2 * np.pi * 450 * TIMES)
    assert abs(lsnet.load(tmp_path)(BREATH + HISS + hum, 4000) @ hum / (hum @ hum)) < 0.1
