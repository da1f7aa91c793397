import numpy as np
import pytest
import soundfile
from scipy import signal

from lsnet.data.augment.heartbeats import heartbeats
from lsnet.data.augment.transforms import AddFaintHighWheezes, AddLoudCrackles, Example, HeartbeatsAsNoise
from lsnet.data.noise.heart import AdultBeats
from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import resample
from lsnet.dsp.shaping import rms, unit_rms
from lsnet.evaluation.metrics import snr_db
from tests.conftest import make_breath

RNG = np.random.default_rng


def example_of(clean, rate=4000):
    return Example(clean, np.zeros(len(clean)), np.ones(len(clean), bool), sample_rate=rate)


def beats(length):
    """Bursts of 80 Hz, 0.8 s apart."""
    time_s = np.arange(length) / 4000
    return unit_rms(np.exp(-0.5 * ((time_s % 0.8 - 0.4) / 0.018) ** 2) * np.sin(2 * np.pi * 80 * time_s))


@pytest.mark.parametrize("seed", range(4))
def test_simulated_crackles_are_short_and_faint_wheezes_are_narrow(seed):
    hiss = RNG(seed).standard_normal(24000)
    AddLoudCrackles()(crackling := example_of(hiss), RNG(seed))
    crackles = crackling.clean - hiss * np.median(crackling.clean / hiss)
    assert np.sort(crackles**2)[-1200:].sum() > 0.9 * np.sum(crackles**2)
    AddFaintHighWheezes()(faint := example_of(hiss), RNG(seed))
    power = np.sort(np.abs(signal.stft(faint.clean - hiss, nperseg=128)[2]) ** 2, axis=0)
    assert power[-16:].sum() > 0.9 * power.sum()
    assert 0.08 < rms(faint.clean - hiss) < 1.8


@pytest.mark.parametrize("rate", [4000, 8000])
def test_a_recordings_own_beats_become_noise_and_the_input_stays_the_same(rate):
    breath = unit_rms(make_breath(4, "wheeze"))
    breath, heart = (resample(sound, 4000, rate) for sound in (breath, 2 * beats(len(breath))))
    HeartbeatsAsNoise()(example := example_of(breath + heart, rate), RNG(0))
    np.testing.assert_allclose(example.clean + example.noise, breath + heart, atol=1e-12)
    assert snr_db(breath, example.clean) > snr_db(breath, breath + heart) + 10


@pytest.mark.parametrize("label", ["normal", "wheeze", "crackle"])
def test_a_breath_without_beats_stays_whole(label):
    HeartbeatsAsNoise()(example := example_of(make_breath(4, label)), RNG(0))
    assert not example.noise.any()


def test_a_knock_is_no_beat():
    hiss, knocks = 0.01 * RNG(0).standard_normal(16000), 50.0 * (np.arange(16000) % 3200 == 1600)
    assert rms(heartbeats(hiss + knocks, 4000, 200)) < 0.01 * rms(knocks)


def test_adults_hearts_come_without_their_breath_and_each_device_is_on_one_side(tmp_path):
    for index, letter in enumerate("abcdef"):
        breath = band_limit(RNG(index).standard_normal(24000), 4000, 300, 900)
        soundfile.write(tmp_path / f"{letter}0001.wav", 0.05 * resample(beats(24000) + breath, 4000, 2000), 2000)
    splits = AdultBeats(root=str(tmp_path)).pieces()
    assert sum(map(len, splits.values())) == 6
    assert all(splits.values())
    assert all(snr_db(unit_rms(beats(24000)[4000:]), piece) > 15 for split in splits.values() for piece in split)
