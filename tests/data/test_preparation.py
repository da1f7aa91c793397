"""An offset, rumble and padding change no SNR, from whichever source a user's sound comes."""

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.function import FunctionNoise
from lsnet.data.noise.stethoscope import Folder
from lsnet.data.preparation import without_silence
from lsnet.data.recordings import Event, Recording
from lsnet.data.selection import Data
from lsnet.evaluation.metrics import snr_db
from lsnet.io.in_memory import InMemory
from tests.conftest import make_breath, with_noise

RNG = np.random.default_rng
FAULTS = {
    "offset": lambda audio: audio + 0.2,
    "rumble": lambda audio: audio + 0.2 * np.sin(np.arange(len(audio)) * 2 * np.pi * 5 / 4000),
    "padding": lambda audio: np.pad(audio, (3000, 9000)),
    "offset and padding": lambda audio: np.pad(audio + 0.2, (0, 9000)),
}


def cycles_of(kind, root, change):
    clean, noisy = change(make_breath(1)), change(with_noise(make_breath(1), 5))
    for name, audio in (("clean", clean), ("noisy", noisy)):
        (root / name / "p1").mkdir(parents=True)
        soundfile.write(root / name / "p1/a.wav", audio, 4000, "FLOAT")
    if kind == "custom":
        return Data(corpora=("custom",)).cycles("custom", [{"audio": clean, "sample_rate": 4000, "subject": 1}])
    return Data(name=kind, corpora=("folder",), root=str(root if kind == "paired" else root / "clean")).cycles("folder")


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kind", ["folder", "custom", "paired"])
def test_clean_sound_is_the_same_with_and_without(tmp_path, kind, fault):
    (plain,), (changed,) = cycles_of("folder", tmp_path / "a", np.copy), cycles_of(kind, tmp_path / "b", FAULTS[fault])
    assert snr_db(plain.audio(), changed.audio()) > 25
    if kind == "paired":
        assert snr_db(changed.audio(), changed.noisy_audio()) == pytest.approx(5, abs=1)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("source", [Ambient, Folder])
def test_noise_is_the_same_with_and_without(tmp_path, source, fault):
    drawn = []
    for folder, change in ((tmp_path / "a", np.copy), (tmp_path / "b", FAULTS[fault])):
        folder.mkdir()
        for index in range(4):
            soundfile.write(folder / f"{index}.wav", change(0.02 * RNG(index).standard_normal(20000)), 4000, "FLOAT")
        drawn.append(source(root=str(folder)).corrupt(make_breath(1), 0, RNG(0), "test") - make_breath(1))
    assert snr_db(*drawn) > 25


def test_a_noise_functions_offset_is_removed():
    source = FunctionNoise(function=lambda length, rng: 5 + rng.standard_normal(length), label="mine")
    assert source.sample(1000, RNG(0), "test").mean() == pytest.approx(0)


@given(st.lists(st.integers(0, 3), min_size=3, max_size=3), st.sampled_from([4000, 16000]))
def test_a_label_keeps_its_sound(gaps_s, rate):
    first, second = RNG(0).standard_normal((2, rate))
    before, between, after = (np.zeros(gap_s * rate) for gap_s in gaps_s)
    source, start_s = InMemory(np.r_[before, first, between, second, after], rate), gaps_s[0] + 1 + gaps_s[1]
    recording = Recording("custom", "a", "a", source, events=(Event(start_s, start_s + 1, "b"),), sample_rate=rate)
    cut = without_silence(recording)
    assert cut.duration_s == pytest.approx(2)
    np.testing.assert_array_equal(cut.audio(*cut.events[0][:2]), second)
