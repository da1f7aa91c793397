import numpy as np
import pytest
from scipy import ndimage

from lsnet.dsp.moving import running_max, running_mean, without_short_peaks


@pytest.mark.parametrize("length", [1, 2, 5, 40])
def test_running_filters_are_scipys(length):
    values = np.random.default_rng(length).standard_normal((length, 7))
    assert running_mean(values, 5, 3) == pytest.approx(ndimage.uniform_filter(values, (5, 3), mode="nearest"))
    assert np.array_equal(running_max(values, 9, 3), ndimage.maximum_filter(values, (9, 3), mode="nearest"))
    for size in (3, 6):
        expected = ndimage.grey_opening(values[:, 0], size, mode="nearest")
        assert np.array_equal(without_short_peaks(values[:, 0], size), expected)
