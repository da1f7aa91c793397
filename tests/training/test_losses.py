import numpy as np
import pytest
import torch
from scipy.ndimage import uniform_filter

from lsnet import losses
from lsnet.losses import spectrograms as spectral

RNG = np.random.default_rng(0)
TIMES = np.arange(64000) / 4000
IN_BREATH = TIMES % 4 < 2.8
BREATH = 10 * IN_BREATH * RNG.standard_normal(len(TIMES))
HISS = RNG.standard_normal(len(TIMES))
NOISY, CLEAN = BREATH + HISS, BREATH + HISS / 4
FLICKERING = BREATH + HISS * np.where(TIMES % 0.5 < 0.1, 0.5, 0.12)


def batch(*signals):
    return [torch.from_numpy(signal)[None] for signal in signals]


def cells(output):
    return spectral.powers(*batch(NOISY, output, CLEAN, np.ones(len(TIMES))), spectral.LONG_WINDOW, 4000)


@pytest.mark.parametrize("size", [(1, 5), (11, 1), (3, 3), (1, 25)])
def test_the_mean_around_a_cell_is_scipys_over_the_cells_that_exist(size):
    values = np.random.default_rng(1).random((2, 14, 9))
    sums, counts = (uniform_filter(part, (1, *size), mode="constant") for part in (values, np.ones_like(values)))
    np.testing.assert_allclose(spectral._mean(torch.from_numpy(values), *size), sums / counts)


@pytest.mark.parametrize(("level_db", "lost_db"), [(3, 0), (-0.5, 0), (-4, 3)])
def test_the_breaths_loss_counts_beyond_a_decibel(level_db, lost_db):
    assert spectral.breath_lost_db(cells(CLEAN * 10 ** (level_db / 20))) == pytest.approx(lost_db, abs=0.01)


@pytest.mark.parametrize(("over_db", "left_db"), [(-3, 0), (4, 4), (12, spectral.PAUSE_ERROR_DB)])
def test_sound_left_in_the_pauses_counts_against_the_target(over_db, left_db):
    output = BREATH + HISS / 4 * 10 ** (over_db / 20)
    assert spectral.pauses_left_db(cells(output)) == pytest.approx(left_db, abs=0.05)


def test_an_even_gain_makes_no_musical_noise_and_a_flickering_one_does():
    assert spectral.musical_noise(cells(CLEAN)) < 0.01
    assert spectral.musical_noise(cells(FLICKERING)) > 0.7


@pytest.mark.parametrize("term", [losses.BreathAttenuation, losses.PauseResidual, losses.MusicalNoise])
def test_each_penalty_is_positive_and_has_a_finite_gradient(term):
    noisy, output, clean = batch(NOISY, FLICKERING * np.where(IN_BREATH, 0.5, 2), CLEAN)
    loss = term()(output.requires_grad_(), clean, noisy)
    loss.backward()
    assert loss > 0.5
    assert output.grad.isfinite().all()


def coarse_crackles(pitch_hz):
    impulses = np.zeros(len(TIMES))
    impulses[1000::2000] = 1
    return np.convolve(impulses, np.sin(2 * np.pi * pitch_hz * TIMES[:80]) * np.exp(-TIMES[:80] * 250))[: len(TIMES)]


@pytest.mark.parametrize("pitch_hz", [280, 400, 700])
def test_a_faint_crackles_loss_counts_beside_a_loud_low_sound(pitch_hz):
    heart, crackles = 6 * np.sin(2 * np.pi * 120 * TIMES), 8 * coarse_crackles(pitch_hz)
    noisy, clean = heart + crackles + HISS, heart + crackles + HISS / 4

    def lost_db(output):
        short = spectral.powers(*batch(noisy, output, clean, np.ones(len(TIMES))), spectral.SHORT_WINDOW, 4000)
        return spectral.faint_crackles_lost_db(short).item()

    assert lost_db(clean) == 0
    assert lost_db(clean - crackles / 2) == pytest.approx(6 - spectral.HARMLESS_DB, abs=1)
    assert losses.FaintCrackleAttenuation()(*batch(clean - crackles / 2, clean, noisy)) > 2
