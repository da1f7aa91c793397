"""The pretrained models on the noise that recordings come with, and on adventitious sounds that resemble it."""

import numpy as np
import pytest
import soundfile
from scipy import signal

import lsnet
from lsnet.cleaning.quality.removal import Removal
from lsnet.data.noise.stethoscope import _annotated
from lsnet.data.selection import Data
from lsnet.dsp.filters import band_limit
from lsnet.utils.seeding import seeded
from tests.conftest import make_breath

TIMES = np.arange(20 * 4000) / 4000


def noise(white, low_hz, high_hz, order=2):
    sound = band_limit(white, 4000, low_hz, high_hz, order)
    return sound / sound.std()


WHITE = np.random.default_rng(0).standard_normal((3, len(TIMES)))
CHANCES = seeded("crackles").random(len(TIMES))
FLOW = np.sin(2 * np.pi * TIMES / 4).clip(0) ** 2
IN_PAUSE = (TIMES % 4 > 2.3) & (TIMES % 4 < 3.7) & (TIMES > 4)
BACKGROUND = 0.15 * noise(WHITE[0], 60, 500, 1)
RECORDING = 2 * FLOW * noise(WHITE[1], 100, 450) + BACKGROUND


def lost_db(sound, name="default", under=RECORDING):
    """Added once each way up, so that the recording cancels."""
    left = (lsnet.denoise(under + sound, 4000, name) - lsnet.denoise(under - sound, 4000, name)) / 2
    return -20 * np.log10(left @ sound / (sound @ sound))


def crackles(times_s, hz):
    impulses = np.zeros(len(TIMES))
    impulses[(np.asarray(times_s) * 4000).astype(int)] = seeded("sizes", hz).uniform(0.5, 1, len(times_s))
    return np.convolve(impulses, np.sin(2 * np.pi * hz * TIMES[:40]) * np.exp(-TIMES[:40] * hz))[: len(TIMES)]


@pytest.mark.parametrize(("name", "least_db", "most_db"), [("default", 5, 1), ("strong", 5, 1.5), ("live", 3, 1)])
def test_the_background_falls_in_the_pauses_and_the_breath_stays(name, least_db, most_db):
    before, after = (band_limit(audio, 4000, 200, 1600) for audio in (RECORDING, lsnet.denoise(RECORDING, 4000, name)))
    assert 20 * np.log10(before[IN_PAUSE].std() / after[IN_PAUSE].std()) > least_db
    assert 20 * np.log10(before[FLOW > 0.5].std() / after[FLOW > 0.5].std()) < most_db


def test_faint_hum_goes():
    hum = 0.03 * sum(np.sin(2 * np.pi * 50 * order * TIMES) for order in (3, 5, 11))
    assert lost_db(hum) > 10 > 2 * lost_db(hum, "default_v2")


def test_a_faint_wheeze_in_the_pauses_stays():
    sounding = np.resize(np.r_[np.zeros(11000), signal.windows.tukey(1400, 0.3), np.zeros(3600)], len(TIMES))
    assert lost_db(0.2 * sounding * np.sin(2 * np.pi * np.cumsum(430 + 15 * np.sin(5 * TIMES)) / 4000)) < 3


def test_faint_crackles_in_the_pauses_stay():
    assert lost_db(2 * crackles(np.arange(3, 20, 4), 500)) < 2


def test_a_wheeze_that_fills_most_of_each_breath_stays():
    sounding = np.resize(np.r_[signal.windows.tukey(13000, 0.2), np.zeros(3000)], len(TIMES))
    assert lost_db(0.6 * sounding * np.sin(2 * np.pi * np.cumsum(380 + 4 * np.sin(3 * TIMES)) / 4000)) < 3


@pytest.mark.parametrize("seconds", [5, 20])
def test_dense_fine_crackles_stay_from_the_first_breath_on(seconds):
    shower = 8 * crackles(TIMES[CHANCES < FLOW * 80 / 4000], 750)
    assert lost_db(shower[: seconds * 4000], under=RECORDING[: seconds * 4000]) < 1.5


def test_a_childs_fast_loud_breath_without_pauses_stays():
    flow = 0.35 + np.abs(np.sin(2 * np.pi * TIMES / 0.9))
    wheeze = (flow > 1) * np.sin(2 * np.pi * np.cumsum(300 + 200 * flow) / 4000)
    breath = flow * noise(WHITE[2], 120, 600) + 0.8 * wheeze + 5 * crackles(TIMES[0.004 * flow > CHANCES], 500)
    assert lost_db(breath, under=BACKGROUND / 3) < 1.5


def test_the_line_of_the_command_names_the_hum(cli, tmp_path):
    breath = make_breath(5)
    soundfile.write(tmp_path / "a.wav", breath + breath.std() * np.sin(2 * np.pi * 60 * TIMES[: len(breath)]), 4000)
    assert "found hum at 60 Hz" in cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.wav")[1]


def test_the_pauses_of_unseen_children_fall_and_their_breath_stays(real_data):
    removal = Removal()
    for recording in list(dict.fromkeys(c.recording for c in Data(corpora=("sprsound",)).load()["test"]))[::4]:
        removal.judge(audio := recording.audio(), lsnet.denoise(audio, 4000), 0, 1)
    assert removal.pauses_db > 3
    assert removal.louder_half_db < 0.7


@pytest.mark.parametrize("name", ["default", "strong"])
def test_the_chest_stays_on_the_stethoscope_that_recorded_the_ward_noise(real_data, name):
    """A network could learn to know that noise by its stethoscope, and take the heart and the breath with it."""
    losses_db = []
    for recording in list(dict.fromkeys(c.recording for c in Data(corpora=("circor",)).load()["val"]))[:20]:
        audio = recording.audio()
        marked = _annotated(recording, len(audio))
        before, after = (band_limit(sound, 4000, 60)[marked] for sound in (audio, lsnet.denoise(audio, 4000, name)))
        losses_db.append(20 * np.log10(before.std() / after.std()))
    assert np.median(losses_db) < 1
