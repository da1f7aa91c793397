"""What holds for every denoiser."""

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import correlate

import lsnet
from lsnet.denoisers.architecture import Architecture
from lsnet.denoisers.registry import classical_configs
from lsnet.denoisers.torch_model import from_architecture
from lsnet.evaluation.metrics import snr_db
from tests.conftest import configured, make_breath, with_noise

LEARNED = ["emd_mlp", "emd_mlp_tuned", "dwt_mlp", "emd_context", "emd_tcn", "spectral"]
NOT_FOR_WHITE_NOISE = {"savgol_paper", "bandpass_paper", "repair", "repair_zhou", "highpass", "nmf"}
READY = ["default", *classical_configs()]


def untrained(name):
    config = configured(f"model={name}")
    model = config["model"]
    torch.manual_seed(0)
    return from_architecture(
        Architecture(network=model["network"], features=config["features"], scaling=model.get("scaling"))
    )


@pytest.fixture(scope="module", params=READY + LEARNED)
def denoiser(request):
    return untrained(request.param) if request.param in LEARNED else lsnet.load(request.param)


@settings(max_examples=12)
@given(
    length=st.integers(0, 40) | st.integers(41, 2000),
    channels=st.sampled_from([(), (1,), (2,)]),
    rate=st.sampled_from([250, 2000, 4000, 8000, 44100]),
    dtype=st.sampled_from(["f4", "f8", ">f8", "i2", "u1"]),
    peak=st.sampled_from([1.4, 100]),
)
def test_shape_and_finiteness_hold_and_the_input_is_left_alone(denoiser, length, channels, rate, dtype, peak):
    audio = (np.random.default_rng(length).random((2 * length, *channels)) * peak).astype(dtype)[::-2]
    audio.flags.writeable = False
    result = denoiser(audio, rate)
    assert result.shape == audio.shape
    assert result.dtype.kind == "f"
    assert np.isfinite(result).all()
    assert not np.shares_memory(result, audio)


@pytest.mark.parametrize("level", [1e-12, 0.37, 32767])
def test_the_level_does_not_change_the_result(denoiser, breath, level):
    noisy = with_noise(breath[:6000], 5)
    assert snr_db(denoiser(noisy, 4000), denoiser(noisy * level, 4000) / level) > 60


def test_silence_and_scraps_come_back_whole(denoiser):
    for audio in (np.zeros(5000), np.full((300, 2), 0.25), np.array([0.1, -0.4, 0.2])):
        np.testing.assert_array_equal(denoiser(audio, 8000), audio)


@pytest.mark.parametrize("name", READY)
def test_there_is_no_delay(name, breath):
    result = lsnet.denoise(with_noise(breath, 20), 4000, name)
    assert correlate(result, breath).argmax() == len(breath) - 1


@pytest.mark.parametrize("name", sorted(set(READY) - NOT_FOR_WHITE_NOISE))
def test_white_noise_at_0_db_improves_by_2_db_and_chunks_leave_no_seam(name):
    method, clean = lsnet.load(name), make_breath(62)
    noisy = with_noise(clean)
    result = method(noisy, 4000)
    assert snr_db(clean, result) > (1 if name == "noisereduce" else 2)  # it takes the noise from the whole signal
    # Breaths last 2 s, so the error at a seam can be set beside that at the same moment of the other breaths.
    errors = ((result - clean) ** 2).reshape(62, 20, 400).mean(axis=2)
    chunk_s, overlap_s = method.chunking()
    seam = round((chunk_s - overlap_s / 2) * 10)
    for tenth in (seam - 1, seam):
        assert errors.flat[tenth] < 2 * np.median(errors[:, tenth % 20])


def test_channels_are_independent_and_strength_blends(breath):
    stereo = np.stack([with_noise(breath), 100 * with_noise(breath, 10, seed=1)], axis=1)
    full = lsnet.denoise(stereo, 4000)
    np.testing.assert_array_equal(full[:, 0], lsnet.denoise(stereo[:, 0], 4000))
    np.testing.assert_array_equal(lsnet.denoise(stereo, 4000, strength=0), stereo)
    np.testing.assert_allclose(lsnet.denoise(stereo, 4000, strength=0.5), (full + stereo) / 2, atol=1e-12)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64, torch.bfloat16])
def test_a_tensor_comes_back_as_a_tensor(breath, dtype):
    result = lsnet.denoise(torch.tensor(breath, dtype=dtype, requires_grad=True), 4000, "savgol")
    assert result.dtype == dtype
    assert snr_db(lsnet.denoise(breath, 4000, "savgol"), result.double().numpy()) > 40


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 4000)), 4000), "transpose"),
        ((np.ones((2, 2, 2)), 4000), "shape"),
        ((np.array([0, np.nan]), 4000), "NaN.*sample 1"),
        ((np.ones(9, complex), 4000), "real numbers"),
        (("a.wav", 4000), "real numbers"),
        *(((np.ones(9), rate), "sample_rate") for rate in (0, -1, 44.1, 8, "4000", None, np.nan, 1e9)),
        ((np.ones(9), 4000, "nothing"), "no such model file or method.*savgol"),
        ((np.ones(9), 4000, "emd_mlp"), "trained first"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(lsnet.LsnetError, match=message):
        lsnet.denoise(*arguments)
