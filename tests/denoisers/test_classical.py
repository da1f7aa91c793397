"""Each classical method against an independent reference or a closed form."""

import numpy as np
import pytest
import pywt
from scipy import signal

import lsnet
from lsnet.denoisers.emd_threshold import custom_threshold, universal_thresholds
from lsnet.denoisers.wiener import noise_floor
from lsnet.evaluation.metrics import snr_db
from tests.conftest import with_noise

NOISE = np.random.default_rng(0).standard_normal(4000)
TONE = np.sin(2 * np.pi * 130 * np.arange(16000) / 4000)


@pytest.mark.parametrize(("order", "frame"), [(0, 5), (2, 9), (4, 15), (5, 31)])
def test_savgol_is_scipys(order, frame):
    ours = lsnet.load("savgol", order=order, frame=frame)(NOISE, 360)
    np.testing.assert_allclose(ours, signal.savgol_filter(NOISE, frame, order), atol=1e-8)


@pytest.mark.parametrize("order", [8, 20, 32])
def test_a_frame_of_order_plus_one_is_the_identity(order):
    np.testing.assert_allclose(lsnet.load("savgol_paper", order=order, frame=order + 1)(NOISE, 4000), NOISE, atol=1e-10)


@pytest.mark.parametrize("hz", [20, 40, 200, 550, 900])
def test_bandpass_has_the_squared_butterworth_response(hz):
    warped, low, high = np.tan(np.pi * np.array([hz, 40, 550]) / 8000)
    expected = 1 / (1 + ((warped**2 - low * high) / (warped * (high - low))) ** 8)
    tone = np.sin(2 * np.pi * hz * np.arange(24000) / 8000)
    result = lsnet.load("bandpass", low_hz=40, high_hz=550, order=4)(tone, 8000)
    np.testing.assert_allclose(result[8000:16000], expected * tone[8000:16000], atol=1e-5)


@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_emd_thresholds_are_pywavelets_on_each_imf(breath, rule):
    rows = lsnet.emd(noisy := with_noise(breath))
    first = (np.median(np.abs(rows[0])) / 0.6745) ** 2
    energies = [first, *(first / 0.719 * 2.01**-i for i in range(2, 13))]
    taus = [0.7 * np.sqrt(energy * 2 * np.log(len(noisy))) for energy in energies]
    np.testing.assert_allclose(universal_thresholds(rows[0], 12, 0.7), taus)
    expected = rows[12] + sum(pywt.threshold(row, tau, rule) for row, tau in zip(rows, taus, strict=False) if row.any())
    np.testing.assert_allclose(lsnet.load(f"emd_{rule}", c=0.7)(noisy, 4000), expected, atol=1e-12)


def test_the_custom_threshold_is_continuous_and_runs_from_soft_to_hard():
    values = np.linspace(-3, 3, 6000)
    np.testing.assert_allclose(custom_threshold(values, 1, 0, 0.4), pywt.threshold(values, 1, "soft"), atol=1e-12)
    np.testing.assert_allclose(custom_threshold(values, 1, 1, 1 - 1e-9), pywt.threshold(values, 1, "hard"))
    assert np.abs(np.diff(custom_threshold(values, 1, 0.6, 0.4))).max() < 0.002


def test_dwt_threshold_is_visushrink(breath):
    approximation, *details = pywt.wavedec(noisy := with_noise(breath), "db4", level=3)
    tau = np.median(np.abs(details[-1])) / 0.6745 * np.sqrt(2 * np.log(len(noisy)))
    expected = pywt.waverec([approximation, *(pywt.threshold(band, tau, "soft") for band in details)], "db4")
    method = lsnet.load("dwt_threshold", wavelet="db4", levels=3, threshold="universal", rule="soft", scale=1)
    np.testing.assert_allclose(method(noisy, 4000), expected, atol=1e-12)


def test_the_line_enhancer_nears_the_wiener_solution_for_a_tone():
    # With L taps and an SNR of 1, the best predictor leaves an error of 1 / (1 + L / 2).
    result = lsnet.load("ale", taps=32, step=0.003, passes=3)(with_noise(TONE), 4000)
    assert snr_db(TONE, result) == pytest.approx(10 * np.log10(1 + 32 / 2), abs=0.6)


def test_local_projection_is_pca_of_each_points_neighbours():
    from sklearn.decomposition import PCA

    noisy = with_noise(TONE[:150], 10)
    points = np.array([noisy[n : n + 9 : 2] for n in range(142)])
    copies = [[] for _ in noisy]
    for n, point in enumerate(points):
        plane = PCA(2).fit(points[np.linalg.norm(points - point, axis=1).argsort()[:20]])
        for axis, value in enumerate(plane.inverse_transform(plane.transform([point]))[0]):
            copies[n + 2 * axis].append(value)
    method = lsnet.load("local_projection", dimension=5, delay=2, neighbours=20, components=2, stride=1, iterations=1)
    np.testing.assert_allclose(method(noisy, 4000), [np.mean(own) for own in copies], atol=1e-8)


def test_chaotic_projection_is_the_papers_steps_with_polyfit():
    noisy = with_noise(TONE[:120], 10)
    points = np.stack([noisy[:-3], noisy[3:]], axis=1)

    def project(trajectory, degrees):
        starts = np.clip(np.arange(117) - 5, 0, 117 - 11)
        fits = (np.polyfit(np.arange(s, s + 11) - n, trajectory[s : s + 11], degrees[n]) for n, s in enumerate(starts))
        return np.array([fit[-1] for fit in fits])

    steps = np.diff(project(points, [1] * 117) @ [1, 1j])
    angles = np.pad(np.abs(np.angle(steps[1:] / steps[:-1])), 1, mode="edge")
    degrees = np.where(angles > (angles.min() + angles.max()) / 2, 4, 3)
    assert set(degrees) == {3, 4}
    expected = project(project(points, degrees), degrees)
    method = lsnet.load("chaotic_projection", dimension=2, delay=3, half_width=5, fold_ratio=0.5, iterations=2)
    np.testing.assert_allclose(method(noisy, 4000)[3:-3], (expected[3:, 0] + expected[:-3, 1]) / 2, atol=1e-8)


@pytest.mark.parametrize("alpha", [0, 1])
def test_wiener_finds_the_noise_under_a_breath(alpha):
    bins = np.arange(129).clip(0.4)
    np.testing.assert_allclose(noise_floor(3 * bins**-alpha + 50 * (np.abs(bins - 20) < 15)), 3 * bins**-alpha)


def test_wiener_nears_the_filter_that_knows_both_spectra():
    rng = np.random.default_rng(0)
    band = np.abs(np.fft.rfftfreq(40000, 1 / 4000) - 300) < 200
    clean = np.fft.irfft(np.fft.rfft(rng.standard_normal(40000)) * band)
    # The band is a fifth of the whole, so within it the SNR is 5, and the ideal error is 1 / (1 + 5).
    assert snr_db(clean, lsnet.denoise(with_noise(clean, seed=1), 4000, "wiener")) > 10 * np.log10(6) - 1.2


def test_a_wrong_setting_names_itself():
    with pytest.raises(lsnet.LsnetError, match="frame=8 must be odd"):
        lsnet.load("savgol", frame=8)
    with pytest.raises(lsnet.LsnetError, match=r"savgol\.window: there is no such setting"):
        lsnet.load("savgol", window=9)
