import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsnet.features.scaling import centre_and_scale, noise_level


@given(st.floats(1e-3, 1), st.integers(60, 1900))
def test_the_noise_level_is_that_of_white_noise_whatever_tone_lies_in_it(level, tone_hz):
    noise = level * np.random.default_rng(tone_hz).standard_normal(16000)
    tone = 3 + np.sin(2 * np.pi * tone_hz * np.arange(16000) / 4000)
    assert noise_level(noise + tone) == pytest.approx(level, rel=0.1)


@given(st.sampled_from(["minmax", "rms", "noise"]), st.integers(2, 3000), st.floats(1e-6, 1e6))
def test_each_scale_follows_the_level_even_without_noise(scaling, length, gain):
    tone = np.sin(np.arange(length) / 7)
    scale = centre_and_scale(tone, scaling)[1]
    assert scale > 1e-4 * tone.std()
    assert centre_and_scale(gain * tone, scaling)[1] == pytest.approx(gain * scale)
