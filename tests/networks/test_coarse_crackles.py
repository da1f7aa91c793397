import numpy as np
import pytest
import torch
from pydantic import ValidationError

from lsnet.dsp.filters import band_limit
from lsnet.networks.background import COARSE_BINS, CoarseCrackles
from lsnet.networks.framing import ShortTimeFourier, bin_power
from lsnet.networks.spectral import NetworkConfig

LENGTH = 64 * 4 * 500
BACKGROUND = band_limit(np.random.default_rng(0).standard_normal(LENGTH), 4000, 60, 250, 1).copy()


def power(audio, window):
    return bin_power(ShortTimeFourier(window, window // 4, window // 2 + 1)(torch.tensor(audio[None]).float()))


FLOOR = power(BACKGROUND, 256).mean(dim=1, keepdim=True).expand(-1, LENGTH // 256, -1)


def found(audio):
    with torch.no_grad():
        return CoarseCrackles(4, 129)(torch.zeros(1, LENGTH // 64, 4), power(audio, 64), FLOOR)[0]


def test_the_long_windows_floor_predicts_the_short_windows():
    predicted = FLOOR[0, 0] @ CoarseCrackles(4, 129).leakage
    np.testing.assert_allclose(predicted, power(BACKGROUND, 64)[0, :, COARSE_BINS].mean(dim=0), rtol=0.1)


def test_a_faint_low_crackle_is_found_in_each_frame_that_holds_it_and_noise_seldom_is():
    crackle = np.zeros(LENGTH)
    crackle[6400:6464] = np.sin(2 * np.pi * 310 * np.arange(64) / 4000) * np.hanning(64)
    band_of_310_hz = found(BACKGROUND + 5 * BACKGROUND.std() * crackle)[:, 2]
    assert band_of_310_hz[99:102].min() > 0.9
    assert found(BACKGROUND).mean() < 0.01


@pytest.mark.parametrize("settings", [{"windows": (256, 64)}, {"windows": (256, 32), "background": True}])
def test_it_needs_the_background_gain_and_the_short_window(settings):
    with pytest.raises(ValidationError, match="coarse_crackles needs"):
        NetworkConfig(width=8, dilations=(1,), coarse_crackles=True, **settings)


@pytest.mark.parametrize("rate", [4000, 8000])
def test_a_network_with_it_learns_where_to_look(rate):
    config = NetworkConfig(windows=(256, 64), width=8, dilations=(1,), background=True, coarse_crackles=True)
    network = config.build(rate)
    network(torch.tensor(BACKGROUND[None, :9001]).float()).square().sum().backward()
    gradient = network.crackles.shift.weight.grad
    assert gradient.isfinite().all()
    assert gradient.any()
