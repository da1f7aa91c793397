import itertools

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

import lsnet
from lsnet.dsp.alignment import advanced, delay_of, exact_delay
from lsnet.evaluation.metrics import snr_db
from tests.conftest import make_breath, with_noise

BREATH = make_breath()


@settings(max_examples=15)
@given(st.integers(0, 400))
def test_a_delay_between_samples_is_found_and_taken_out(eighths):
    late = resample_poly(np.r_[np.zeros(eighths), resample_poly(BREATH, 8, 1)], 1, 8)
    delay = exact_delay([(with_noise(late, 10), BREATH)], delay_of(late, BREATH))
    assert delay == pytest.approx(eighths / 8, abs=0.05)
    assert snr_db(BREATH[:15000], advanced(late, delay)[:15000]) > 25


def test_a_shared_click_and_hum_are_no_resemblance_and_loud_noise_hides_none():
    shared = 3 * BREATH.std() * np.sin(2 * np.pi * 150 * np.arange(len(BREATH)) / 4000)
    shared[100:140] += 100 * BREATH.std() * np.hanning(40) * np.sin(np.arange(40))
    assert delay_of(make_breath(subject=1) + shared, BREATH + shared) is None
    assert delay_of(with_noise(BREATH, -15), BREATH) == 0


def test_real_recordings_resemble_their_outputs_and_no_others(real_data):
    paths = [*sorted(real_data.glob("sprsound/train_wav/*.wav"))[::60], *sorted(real_data.glob("kauh/D*.wav"))[10::9]]
    sounds = [resample_poly(audio, 4000, rate)[:32000] for audio, rate in map(soundfile.read, paths)]
    sounds = [audio for audio in sounds if len(audio) == 32000]
    assert len(sounds) > 10
    assert all(delay_of(lsnet.denoise(audio, 4000), audio) == 0 for audio in sounds)
    assert all(delay_of(*pair) is None for pair in itertools.combinations(sounds[::2], 2))
