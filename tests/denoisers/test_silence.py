import numpy as np
import pytest

import lsnet
from lsnet.data.noise.colored import colored_noise
from lsnet.data.noise.hum import Hum
from lsnet.denoisers.registry import classical_configs
from lsnet.evaluation.metrics import snr_db
from tests.conftest import make_breath, with_noise


@pytest.mark.parametrize("name", ["default", "default_v1", *classical_configs()])
@pytest.mark.parametrize("offset", [0, 0.3])
def test_digital_silence_around_and_inside_costs_nothing_and_stays_silent(breath, name, offset):
    method, noisy = lsnet.load(name), with_noise(breath, 5) + offset
    sound = np.r_[np.zeros(9000), np.ones(7000), np.zeros(2000), np.ones(9000), np.zeros(36000)] > 0
    padded = np.full(len(sound), float(offset))
    padded[sound] = noisy
    result = method(padded, 4000)
    assert snr_db(breath, result[sound] - offset) > snr_db(breath, method(noisy, 4000) - offset) - 0.5
    assert (result[~sound] == offset).all()


@pytest.mark.parametrize("snr_db", [-5, 5, 20])
@pytest.mark.parametrize("kind", ["white", "pink", "blue", "hum", "steps"])
def test_steady_noise_is_not_friction(kind, snr_db):
    clean, rng = make_breath(5), np.random.default_rng(0)
    level = clean.std() * 10 ** (-snr_db / 20)
    if kind == "steps":
        noisy = np.round(clean / min(level * 12**0.5, clean.std()))
    else:
        alpha = {"white": 0, "pink": 1, "blue": -1}.get(kind)
        noise = Hum().sample(len(clean), rng, "test") if alpha is None else colored_noise(len(clean), alpha, rng)
        noisy = clean + noise * level / noise.std()
    assert sum(end_s - start_s for start_s, end_s, _ in lsnet.repair(noisy, 4000).regions) < 0.02 * 10


@pytest.mark.parametrize("length", [20, 2000])
def test_a_dropout_is_not_clipping(breath, length):
    audio = breath + 0.3
    audio[9000 : 9000 + length] = 0
    assert lsnet.repair(audio, 4000, friction="none").regions == []
