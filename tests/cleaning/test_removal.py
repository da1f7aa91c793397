"""The line that `lsnet denoise` prints, on outputs whose change is known."""

import re

import numpy as np
import pytest
import soundfile

from lsnet.cleaning.quality.removal import Removal, tones_in_words
from lsnet.cleaning.quality.spans import Spans
from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import resample
from lsnet.dsp.shaping import harmonic_tone
from tests.conftest import make_breath
from tests.data.test_background import BREATH, HISS, TIMES

RECORDING = BREATH + HISS
PASSING = (TIMES > 3) & (TIMES < 5)


def line(before, after, rate=4000):
    removal = Removal()
    spans = Spans(rate, removal)
    spans.add(*(resample(audio, 4000, rate)[:, None] for audio in (before, after)))
    spans.finish()
    return str(removal)


@pytest.mark.parametrize("rate", [4000, 44100])
def test_lost_breath_is_counted_under_any_rumble(rate):
    rumble = 300 * np.sin(2 * np.pi * 60 * TIMES) * np.sin(np.pi * TIMES / 15) ** 2 * (1 + np.sin(5 * TIMES))
    assert "removed 3.0 dB in the breath's band" in line(RECORDING + rumble, RECORDING / 2**0.5 + rumble, rate)


def test_each_kind_of_noise_is_named():
    hum = sum(np.sin(2 * np.pi * 50 * order * TIMES) for order in (1, 3))
    voice = 5 * PASSING * harmonic_tone(180 + 20 * np.sin(4 * TIMES), np.ones(8), np.random.default_rng(0))
    rubbing = 20 * PASSING * np.random.default_rng(1).standard_normal(len(TIMES))
    assert line(RECORDING, RECORDING).startswith("removed nothing")
    assert line(RECORDING + hum, RECORDING).startswith("found hum at 50 Hz; removed")
    assert line(RECORDING + voice, RECORDING).startswith("found voices at 3-5 s; removed")
    assert line(RECORDING + rubbing, RECORDING).startswith("found noise at 3-5 s; removed")
    quieter = line(RECORDING, BREATH + HISS / 2)
    assert quieter.startswith("found a steady background; removed 0.0 dB")
    assert "6.0 dB in the pauses" in quieter


def test_hum_that_stays_is_not_named_and_silence_and_a_gain_are_told():
    hum = np.sin(2 * np.pi * 50 * TIMES)
    assert "hum" not in line(RECORDING + hum, BREATH + hum + HISS / 2)
    assert line(0 * HISS, 0 * HISS).startswith("removed nothing")
    assert "6.0 dB louder" in line(RECORDING, 2 * RECORDING)


def test_tones_in_words():
    assert tones_in_words([120.1, 180.0, 179.8, 437.2]) == ["hum at 60 Hz", "a tone at 437 Hz"]
    assert tones_in_words([1000.0]) == ["a tone at 1000 Hz"]
    assert tones_in_words([], faint_hz=[250.1, 350.0, 531.0]) == ["hum at 50 Hz"]
    assert tones_in_words([437.0], faint_hz=[531.0]) == ["a tone at 437 Hz"]


def test_declipping_is_no_loss_of_the_patients_sound(cli, tmp_path):
    breath = band_limit(make_breath(8, "wheeze"), 4000, 60)
    soundfile.write(tmp_path / "a.wav", (breath / breath.std() / 2).clip(-0.5, 0.5), 4000)
    options = ("--repair", "--float", "--strength", 0, "--plot")
    code, printed = cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.wav", *options)
    assert code == 0
    assert "much was removed" not in printed
    assert re.search(r"repaired \d+ stretch", printed)
