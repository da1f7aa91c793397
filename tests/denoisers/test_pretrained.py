import hashlib

import numpy as np
import pytest

import lsnet
from lsnet.data.mixtures import sampled_mixtures
from lsnet.data.noise.base import Noise
from lsnet.data.noise.hum import Hum
from lsnet.data.noise.muffled import Muffled
from lsnet.data.noise.stethoscope import Ward
from lsnet.data.recordings import whole_recordings
from lsnet.data.selection import Data
from lsnet.denoisers import waveform
from lsnet.denoisers.onnx_model import pretrained
from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import resample, transient_gain
from lsnet.dsp.shaping import rms
from lsnet.evaluation.metrics import snr_db
from lsnet.evaluation.protocol import MixtureSet
from lsnet.utils.config import WEIGHTS
from tests.conftest import make_breath, with_noise


@pytest.mark.parametrize("name", ["default", "strong", "live", "lung", "default_v1", "default_v2", "friction"])
def test_the_shipped_graph_is_the_shipped_weights_and_is_small(breath, name):
    noisy = with_noise(breath)
    assert snr_db(lsnet.load(WEIGHTS / f"{name}.safetensors")(noisy, 4000), pretrained(name)(noisy, 4000)) > 70
    assert sum(path.stat().st_size for path in WEIGHTS.glob(f"{name}.*")) < 7e6


@pytest.mark.parametrize("hz", [3, 12, 28])
def test_rumble_passes_through_and_changes_nothing_above_100_hz(breath, hz):
    noisy = with_noise(breath, 10)
    rumble = 10 * 2**0.5 * rms(breath) * np.sin(2 * np.pi * hz * np.arange(len(breath)) / 4000 + 1)
    plain, rumbling = lsnet.denoise(noisy, 4000), lsnet.denoise(noisy + rumble, 4000)
    assert snr_db(rumble, rumbling - plain) > 25
    assert snr_db(band_limit(plain, 4000, 100, order=8), band_limit(rumbling - rumble, 4000, 100, order=8)) > 25


def test_default_v1_is_the_first_default_for_good():
    assert hashlib.sha256((WEIGHTS / "default_v1.onnx").read_bytes()).hexdigest().startswith("b608db8c49d668b8")
    assert lsnet.load("default_v1").chunking() == (5, 1)


def test_default_v2_is_the_second_default_for_good():
    assert hashlib.sha256((WEIGHTS / "default_v2.onnx").read_bytes()).hexdigest().startswith("df42f2b566448010")
    assert not lsnet.load("default_v2").architecture.notch


@pytest.mark.parametrize("name", ["default", "strong", "lung"])
def test_moving_the_chunk_grid_does_not_change_the_result(name):
    """The noise comes and goes, which is where a chunk once judged otherwise than its neighbour."""
    clean, model = make_breath(75, "wheeze"), lsnet.load(name)
    noisy = clean + (with_noise(clean, 10) - clean) * (np.arange(len(clean)) // 28000 % 2)
    whole = model(noisy, 4000)
    for shift, least_db in ((17 * 4096, 35), (70001, 22)):  # the second moves the frames as well as the chunks
        moved, common = model(noisy[shift:], 4000)[40000:], whole[shift + 40000 :]
        seconds = [own[: len(own) // 4000 * 4000].reshape(-1, 4000) for own in (common, moved)]
        assert min(map(snr_db, *seconds)) > least_db


@pytest.mark.parametrize("source", [Ward, Muffled])
def test_real_noise_on_whole_recordings_of_unseen_subjects(real_data, source):
    clips = whole_recordings(Data(corpora=("sprsound",)).load()["test"])
    mixtures = MixtureSet(
        sampled_mixtures(clips, Noise(name="real", sources=(source(),), snrs_db=(-5, 0)), "test", 0, 24)
    )
    new, old = (mixtures.score(lsnet.load(name), name)["si_sdr_gain_db"].mean() for name in ("default", "default_v1"))
    assert new > max(5, old + 2)


@pytest.mark.parametrize("name", ["default", "live"])
def test_mains_hum_is_removed_and_not_the_breath_under_it(name):
    breaths = [make_breath(4, subject=index) for index in range(6)]
    noisy = [Hum().corrupt(own, 6, np.random.default_rng(index), "test") for index, own in enumerate(breaths)]
    assert (
        np.mean([snr_db(own, lsnet.denoise(mixed, 4000, name)) for own, mixed in zip(breaths, noisy, strict=True)]) > 8
    )


@pytest.mark.parametrize(("name", "expected"), [("default", 1), ("strong", 0.9), ("default_v1", 0)])
def test_a_clean_file_keeps_what_lies_above_2_khz(breath, name, expected):
    clean = resample(breath, 4000, 44100)
    fine = band_limit(np.where(np.arange(len(clean)) % 9000 == 4000, rms(clean), 0), 44100, 3000, 6000)
    kept = band_limit(lsnet.denoise(clean + fine, 44100, name), 44100, 2300, order=8)
    assert rms(kept) / rms(fine) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("name", ["default", "strong"])
def test_hiss_above_2_khz_falls_with_the_hiss_below(breath, name):
    noisy = with_noise(resample(breath, 4000, 44100), -5)
    assert rms(band_limit(lsnet.denoise(noisy, 44100, name), 44100, 2300)) < rms(noisy) / 10


@pytest.mark.parametrize("longest_whole", [1 << 21, 1000], ids=["whole", "streamed"])
@pytest.mark.parametrize(("name", "rate"), [("default", 44100), ("default", 16000), ("strong", 48000)])
def test_faint_clicks_in_hiss_keep_their_upper_band(monkeypatch, name, rate, longest_whole):
    monkeypatch.setattr(waveform, "LONGEST_WHOLE", longest_whole)
    breath = resample(make_breath(3), 4000, rate)
    hiss = rms(breath) / 6 * np.random.default_rng(0).standard_normal(len(breath))
    since_s = np.arange(len(breath)) / rate % 0.37
    clicks = band_limit(1.5 * rms(breath) * np.sin(2 * np.pi * 3500 * since_s) * np.exp(-since_s / 0.001), rate, 2500)
    output = band_limit(lsnet.denoise(breath + hiss + clicks, rate, name), rate, 2500)
    between = (since_s > 0.05) & (since_s < 0.32)
    assert output @ clicks / (band_limit(clicks, rate, 2500) @ clicks) > 10 ** (-1 / 20)
    assert rms(output[between]) < rms(band_limit(hiss, rate, 2500)) / 2


@pytest.mark.parametrize("rate", [5000, 8000, 44100])
@pytest.mark.parametrize("slope", [0, 1], ids=["white", "brown"])
def test_stationary_noise_is_not_taken_for_clicks(rate, slope):
    noise = np.random.default_rng(rate).standard_normal(20 * rate)
    noise = band_limit(np.cumsum(noise) if slope else noise, rate, 2000, order=8)
    assert rms(transient_gain(noise, rate) * noise) < rms(noise) / 50


@pytest.mark.parametrize(("corpus", "clean_db"), [("sprsound", 25), ("icbhi", 20)], ids=["known", "new stethoscope"])
def test_real_unseen_breaths_gain_more_than_with_wiener_and_clean_ones_are_unharmed(real_data, corpus, clean_db):
    """`default` lowers a clip's own background, so of it the level in the breath's band is asked."""
    clips = [cycle.audio() for cycle in Data(corpora=(corpus,), max_test_clips=20).load()["test"]]
    snrs_db = {
        name: np.mean([snr_db(clip, lsnet.denoise(with_noise(clip, 0), 4000, name)) for clip in clips])
        for name in ("default", "default_v2", "wiener")
    }
    assert snrs_db["default"] > snrs_db["wiener"]
    assert snrs_db["default_v2"] > snrs_db["wiener"] + 0.5
    assert np.percentile([snr_db(clip, lsnet.denoise(clip, 4000, "default_v2")) for clip in clips], 10) > clean_db
    kept = [rms(band_limit(lsnet.denoise(clip, 4000), 4000, 200)) / rms(band_limit(clip, 4000, 200)) for clip in clips]
    assert np.percentile(kept, 10) > 10 ** (-2 / 20)
