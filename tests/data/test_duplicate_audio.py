"""Copies of a recording are recognised, and recordings that only share a tone or an opening are not."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, lfilter, resample_poly

from lsnet.data.duplicate_audio import Fingerprint, FingerprintIndex, fingerprint
from lsnet.io.in_memory import InMemory
from tests.conftest import make_breath, with_noise


def is_copy(original, other, rate=4000):
    stored = Fingerprint.from_text(fingerprint(InMemory(original, 4000)).as_text())
    return list(FingerprintIndex([stored]).matches(InMemory(other, rate))) == [0]


def tone(hz, seconds=5):
    return 0.3 * np.sin(2 * np.pi * hz * np.arange(seconds * 4000) / 4000)


CHANGES = {
    "rescaled to 16 bits": (lambda audio: np.round(0.9 * 32768 * audio) / 32768, 4000),
    "at 44.1 kHz": (lambda audio: resample_poly(audio, 441, 40), 44100),
    "at 2 kHz": (lambda audio: resample_poly(audio, 1, 2), 2000),
    "inverted and trimmed": (lambda audio: -audio[1234:], 4000),
    "one cycle": (lambda audio: audio[9001:21001], 4000),
    "padded, with an offset": (lambda audio: np.pad(audio, 9000) + 0.1, 4000),
    "band-passed": (lambda audio: lfilter(*butter(4, [100, 1000], "band", fs=4000), audio), 4000),
    "noisy": (lambda audio: with_noise(audio, 15), 4000),
    "after a long silence": (lambda audio: np.r_[np.zeros(70 * 4000), audio], 4000),
}


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize("subject", range(3))
def test_an_altered_copy_is_recognised(name, subject):
    (change, rate), audio = CHANGES[name], make_breath(4, subject=subject)
    assert is_copy(audio, change(audio), rate)


@given(st.integers(1, 10**6))
def test_a_rescaled_half_second_is_recognised(subject):
    audio = make_breath(subject=subject)[1000:3000]
    assert is_copy(audio, np.round(0.9 * 32768 * audio) / 32768)


@given(st.integers(1, 10**6))
def test_another_breath_is_no_copy(subject):
    assert not is_copy(make_breath(), make_breath(subject=subject))


@given(st.integers(60, 1900), st.integers(8, 90))
def test_tones_of_two_pitches_are_no_copies(hz, apart_hz):
    assert not is_copy(tone(hz), tone(hz + apart_hz))


def test_a_rescaled_tone_is_a_copy():
    assert is_copy(tone(500), np.round(0.5 * 32768 * tone(500)) / 32768)


@pytest.mark.parametrize(
    "opening",
    [
        tone(1000, 3),
        tone(200, 20),
        0.1 * np.random.default_rng(0).standard_normal(4 * 4000),
        tone(1000, 30) + 1e-3 * np.random.default_rng(0).standard_normal(30 * 4000),
    ],
    ids=["short tone", "long tone", "noise", "tone with hiss"],
)
def test_a_shared_calibration_makes_no_copy(opening):
    first, second = (np.r_[opening, make_breath(3, subject=subject)] for subject in (1, 2))
    assert not is_copy(first, second)
    assert is_copy(first, 0.9 * first)


@pytest.mark.parametrize("level", [1, 0.3, 0.1, 0.03])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_shared_hum_makes_no_copy(mains_hz, level):
    hum = level * sum(tone(mains_hz * harmonic, 6) / harmonic for harmonic in range(1, 8))
    assert not is_copy(make_breath(3, subject=1) + hum, make_breath(3, subject=2) + hum)


def test_silence_matches_nothing():
    assert not is_copy(np.zeros(8000), np.zeros(8000))
