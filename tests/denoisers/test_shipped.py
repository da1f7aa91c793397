import numpy as np
import pytest

import lsnet
from lsnet.audio.filters import band_limit
from lsnet.audio.shaping import rms
from lsnet.core.settings import WEIGHTS
from lsnet.data.dataset import Data
from lsnet.denoisers.shipped import ShippedDenoiser
from lsnet.evaluation.metrics import snr_db
from tests.conftest import with_noise


@pytest.mark.parametrize("name", ["default", "friction"])
def test_the_shipped_graph_is_the_shipped_weights_and_is_small(breath, name):
    noisy = with_noise(breath)
    assert snr_db(lsnet.load(WEIGHTS / f"{name}.safetensors")(noisy, 4000), ShippedDenoiser(name)(noisy, 4000)) > 70
    assert sum(path.stat().st_size for path in WEIGHTS.glob(f"{name}.*")) < 5e6


@pytest.mark.parametrize("hz", [3, 12, 28])
def test_rumble_passes_through_and_changes_nothing_above_100_hz(breath, hz):
    noisy = with_noise(breath, 10)
    rumble = 10 * 2**0.5 * rms(breath) * np.sin(2 * np.pi * hz * np.arange(len(breath)) / 4000 + 1)
    plain, rumbling = lsnet.denoise(noisy, 4000), lsnet.denoise(noisy + rumble, 4000)
    assert snr_db(rumble, rumbling - plain) > 25
    assert snr_db(band_limit(plain, 4000, 100, order=8), band_limit(rumbling - rumble, 4000, 100, order=8)) > 25


def test_what_lies_above_2_khz_is_removed():
    whistle = np.sin(2 * np.pi * 5000 * np.arange(44100) / 44100)
    assert rms(lsnet.denoise(whistle, 44100)[2000:-2000]) < 0.01


@pytest.mark.parametrize(("corpus", "clean_db"), [("sprsound", 25), ("icbhi", 20)], ids=["known", "new stethoscope"])
def test_real_unseen_breaths_gain_more_than_with_wiener_and_clean_ones_are_unharmed(real_data, corpus, clean_db):
    clips = [cycle.audio() for cycle in Data(corpora=(corpus,), max_test_clips=20).load()["test"]]
    ours, rival = (
        np.mean([snr_db(clip, lsnet.denoise(with_noise(clip, 5), 4000, name)) for clip in clips])
        for name in ("default", "wiener")
    )
    assert ours > rival + 0.5
    assert np.percentile([snr_db(clip, lsnet.denoise(clip, 4000)) for clip in clips], 10) > clean_db
