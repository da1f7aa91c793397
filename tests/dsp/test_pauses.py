import numpy as np
import pytest

from lsnet.dsp.pauses import pause_frames, smoothing_frames

LEVELS = np.random.default_rng(0).permutation(100).astype(float)


def test_the_pauses_are_the_quietest_frames():
    assert sorted(LEVELS[pause_frames(LEVELS)]) == list(range(15))


def test_excluded_frames_are_no_pauses_and_do_not_count():
    assert sorted(LEVELS[pause_frames(LEVELS, share=0.1, among=LEVELS >= 50)]) == list(range(50, 55))


@pytest.mark.parametrize(("hop_s", "frames"), [(0.016, 13), (0.032, 7)])
def test_the_smoothing_is_that_of_the_released_measures(hop_s, frames):
    assert smoothing_frames(hop_s) == frames
