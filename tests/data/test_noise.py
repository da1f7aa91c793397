import numpy as np
import pytest
import soundfile
from scipy.signal import welch

from lsnet import LsnetError
from lsnet.data.augment.chest_sounds import chest_borne, harsher
from lsnet.data.augment.compose import Mixing
from lsnet.data.batches.waveforms import MixedBatches
from lsnet.data.mixtures import Rendered, all_mixtures, sampled_mixtures
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.building import build_noise
from lsnet.data.noise.colored import colored_noise
from lsnet.data.noise.heart import Heart
from lsnet.data.noise.hum import Hum
from lsnet.data.selection import Data
from lsnet.evaluation.metrics import snr_db
from tests.conftest import configured


@pytest.fixture(scope="module")
def cycles():
    return Data(corpora=("synthetic",), subjects=3).load()["train"]


def noise_of(*overrides):
    return build_noise(configured(*overrides)["noise"])


@pytest.mark.parametrize("alpha", [0, 0.5, 1, 2])
def test_the_spectrum_falls_as_one_over_f_to_the_alpha(alpha):
    hz, power = welch(colored_noise(200_000, alpha, np.random.default_rng(0)), 4000, nperseg=1024)
    assert np.polyfit(np.log(hz[5:-5]), np.log(power[5:-5]), 1)[0] == pytest.approx(-alpha, abs=0.03)


@pytest.mark.parametrize("name", ["white", "pink", "colored", "hum", "heart", "friction", "clipping", "clinic"])
def test_the_snr_is_exact(breath, name):
    source = noise_of(f"noise={name}", *["noise.recorded=false"] * (name == "clinic")).sources[0]
    for seed, wanted in enumerate(np.linspace(1, 30, 12)):
        noisy = source.corrupt(breath[: 1999 + seed], wanted, np.random.default_rng(seed), "test")
        assert snr_db(breath[: 1999 + seed], noisy) == pytest.approx(wanted, abs=1e-6)


def test_hum_lies_on_the_harmonics_of_the_mains():
    power = np.abs(np.fft.rfft(Hum(mains_hz=60).sample(4000, np.random.default_rng(0), "train"))) ** 2
    assert power[60::60].sum() > 0.95 * power.sum()


def test_heart_sounds_are_real_where_there_are_any_and_else_say_so(real_data, monkeypatch, tmp_path):
    assert Heart().name == "heart"
    monkeypatch.setenv("LSNET_DATA", str(tmp_path))
    assert Heart().name == "heart_simulated"


def test_ambient_sources_stay_on_one_side_and_fold_four_is_for_scoring(tmp_path):
    for source in range(40):
        for take in "AB":
            soundfile.write(tmp_path / f"{1 + source % 4}-{source}-{take}.wav", np.ones(10), 4000)
    names = {split: {one.name for one in Ambient(root=str(tmp_path)).recordings(split)} for split in ("val", "test")}
    assert {name.replace("A", "B") for name in names["val"]} < names["val"]
    assert names["test"] == {path.name for path in tmp_path.glob("4-*")}


def test_mostly_silent_ambient_files_still_give_the_snr(tmp_path, breath):
    for index in range(3):
        burst = np.sin(np.arange(400.0) * (1 + index / 5))
        soundfile.write(tmp_path / f"1-{index}-A.wav", np.r_[np.zeros(40_000), burst], 8000)
    noisy = Ambient(root=str(tmp_path)).corrupt(breath[:2000], 5, np.random.default_rng(0), "test")
    assert snr_db(breath[:2000], noisy) == pytest.approx(5)
    with pytest.raises(LsnetError, match=r"noise\.root=.*no such folder"):
        Ambient(root=str(tmp_path / "absent")).prepare()


def test_a_mixture_depends_on_its_seed_and_clip_alone(cycles):
    both = all_mixtures(cycles[:3], noise_of("noise=white_pink"), "test", 0)
    pink = noise_of("noise=pink", "noise.snrs_db=[20]")
    assert Rendered(both[-1:]).digest() == Rendered(all_mixtures(cycles[2:3], pink, "test", 0)).digest()
    assert Rendered(both[-1:]).digest() != Rendered(all_mixtures(cycles[2:3], pink, "test", 1)).digest()


def test_dealing_repeats_no_mixture_and_balances_the_conditions(cycles):
    assigned = sampled_mixtures(cycles[:10], noise_of(), "train", 0, 50)
    conditions = [(mixture.source.name, mixture.snr_db) for mixture in assigned]
    assert len({(m.cycle.name, *condition) for m, condition in zip(assigned, conditions, strict=True)}) == 50
    assert {conditions.count(condition) for condition in conditions} == {5}


def test_a_batch_is_a_function_of_its_step(cycles):
    mixing = Mixing(**configured("model=spectral")["model"]["mixing"])
    noise = noise_of("noise=clinic", "noise.recorded=false")
    batches = MixedBatches(cycles, np.full(len(cycles), 1 / len(cycles)), noise, mixing, "train", 0)
    first, other, again = batches[3][0], batches[4][0], batches[3][0]
    assert np.isfinite(first).all()
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def share_above(signal, edge_hz):
    hz, power = welch(signal, 4000)
    return power[hz > edge_hz].sum() / power.sum()


def test_harsher_breaths_are_brighter_and_chest_borne_sounds_are_muffled(breath):
    rng = np.random.default_rng(0)
    harsh, voiced = [harsher(breath, rng, 4000) for _ in range(20)], [chest_borne(8000, rng) for _ in range(20)]
    assert np.median([share_above(own, 600) for own in harsh]) > 3 * share_above(breath, 600)
    assert np.median([share_above(own, 1000) for own in voiced]) < 0.01
    np.testing.assert_allclose([np.mean(own**2) for own in harsh + voiced], 1)
    assert not harsher(np.zeros(4000), rng, 4000).any()
