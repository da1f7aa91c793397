import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.interpolate import CubicSpline
from scipy.signal import argrelmax, argrelmin

import lsnet
from lsnet.evaluation.metrics import snr_db
from lsnet.features.building import build_transform
from tests.conftest import with_noise

TIME = np.arange(4000) / 4000
TONES = [np.sin(2 * np.pi * 310 * TIME + 0.3), 0.8 * np.sin(2 * np.pi * 47 * TIME + 1), np.sin(2 * np.pi * 9 * TIME)]


def test_known_modes_are_found_as_emd_signal_finds_them():
    ours, reference = lsnet.emd(sum(TONES)), lsnet.emd(sum(TONES), backend="pyemd")
    middle = slice(1000, 3000)
    for row, tone in enumerate(TONES):
        assert snr_db(tone[middle], ours[row, middle]) > 20
        assert snr_db(reference[row, middle], ours[row, middle]) > 25


def test_one_sifting_subtracts_the_mean_of_scipys_splines():
    signal = np.random.default_rng(0).standard_normal(600)
    envelopes = [CubicSpline(at, signal[at])(np.arange(600)) for (at,) in (argrelmax(signal), argrelmin(signal))]
    expected = signal - np.mean(envelopes, axis=0)
    np.testing.assert_allclose(lsnet.emd(signal, siftings=1)[0, 100:500], expected[100:500], atol=1e-9)


def upper_envelope(signal):
    (at,), last = argrelmax(signal), len(signal) - 1
    ends = [end for end, beside in ((0, at[0]), (last, at[-1])) if signal[end] > signal[beside]]
    knots = {**{-i: signal[i] for i in at[:2]}, **{2 * last - i: signal[i] for i in at[-2:]}}
    knots |= {i: signal[i] for i in (*at, *ends)}
    return CubicSpline(*zip(*sorted(knots.items()), strict=True), bc_type="natural")(np.arange(len(signal)))


@pytest.mark.parametrize("smoothing", [1, 5])
def test_the_ends_are_mirrored_at_every_length(smoothing):
    """The kernel works in words of 64 samples and blocks of 4 or 8."""
    for length in range(40, 200):
        noise = np.random.default_rng(length).standard_normal(length)
        signal = np.convolve(noise, np.hanning(smoothing + 2), "same")
        expected = signal - (upper_envelope(signal) - upper_envelope(-signal)) / 2
        np.testing.assert_allclose(lsnet.emd(signal, siftings=1)[0], expected, atol=1e-9)


@pytest.mark.parametrize("phase", np.linspace(0, 6, 7))
def test_a_tone_is_one_mode_up_to_its_ends(phase):
    tone = np.sin(2 * np.pi * 23 * TIME + phase)
    assert np.abs(lsnet.emd(tone)[0] - tone).max() < 0.01


@given(arrays(np.int16, st.integers(0, 300)) | arrays(float, st.integers(0, 300), elements=st.floats(-1e100, 1e100)))
def test_rows_sum_to_any_input(signal):
    rows, peak = lsnet.emd(signal), np.abs(signal.astype(float)).max(initial=0)
    assert rows.shape == (13, len(signal))
    np.testing.assert_allclose(rows.sum(axis=0), signal, atol=1e-9 * peak)


@pytest.mark.parametrize("level", [1e-30, 3e-7, 32767, 1e30])
def test_the_level_does_not_matter(breath, level):
    np.testing.assert_allclose(lsnet.emd(breath * level) / level, lsnet.emd(breath), atol=1e-9)


def test_flat_tops_are_extrema():
    flat = np.sin(2 * np.pi * 20 * TIME).clip(-0.6, 0.6)
    assert snr_db(flat, lsnet.emd(flat)[0]) > 60


def test_a_long_silence_does_not_blow_up_the_splines():
    signal = np.random.default_rng(1).standard_normal(12000)
    signal[3000:9000] = 0
    rows = lsnet.emd(signal)
    assert np.abs(rows).max() < 2 * np.abs(signal).max()
    assert not rows[:, 3000:9000].any()


@pytest.mark.parametrize("signal", [np.zeros(50), np.full(50, 3.0), np.arange(50.0), np.array([1.0, -1.0])])
def test_what_does_not_oscillate_is_all_in_the_last_row(signal):
    np.testing.assert_array_equal(lsnet.emd(signal), np.r_[np.zeros((12, len(signal))), signal[None]])


@pytest.mark.parametrize(
    "spec",
    [{"type": "dwt"}, {"type": "eemd"}, {"type": "emd_context"}, {"type": "eemd", "variant": "ceemdan", "trials": 2}],
    ids=str,
)
@pytest.mark.parametrize("length", [17, 600])
def test_transforms_are_repeatable_and_sum_to_the_signal(breath, spec, length):
    transform, signal = build_transform(spec), with_noise(breath)[:length]
    rows = transform(signal)
    assert rows.shape == (transform.size, length)
    np.testing.assert_array_equal(rows, transform(signal))
    np.testing.assert_allclose(rows[transform.signal_rows].sum(axis=0), signal, atol=1e-6)


def test_eemd_keeps_a_tone_in_one_row_where_bursts_make_emd_mix_modes():
    tone = np.sin(2 * np.pi * 30 * TIME)
    signal = tone + 0.2 * np.sin(2 * np.pi * 700 * TIME) * (TIME % 0.25 < 0.05)
    plain, ensemble = lsnet.emd(signal), build_transform({"type": "eemd", "trials": 40})(signal)
    assert max(snr_db(tone, row) for row in ensemble) > max(snr_db(tone, row) for row in plain) + 3
