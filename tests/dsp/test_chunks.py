import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsnet.dsp.chunks import process_in_chunks
from lsnet.dsp.resample import at_rate
from lsnet.dsp.stft import istft, stft
from lsnet.evaluation.metrics import snr_db


@given(st.integers(1, 700), st.integers(1, 300), st.booleans())
def test_chunks_rebuild_the_signal_exactly_however_it_arrives(length, block, halve_last):
    signal = np.random.default_rng(length).standard_normal((length, 2))
    blocks = (signal[start : start + block] for start in range(0, length, block))
    chunks = process_in_chunks(np.copy, blocks, 100, 20, halve_last=halve_last)
    np.testing.assert_array_equal(np.concatenate(list(chunks)), signal)


@pytest.mark.parametrize(("length", "starts"), [(99, [0]), (130, [0, 60]), (200, [0, 80, 140])])
def test_a_long_last_chunk_is_halved_on_the_grid_of_overlaps(length, starts):
    seen, ramp = [], np.arange(float(length))[:, None]
    list(process_in_chunks(lambda chunk: seen.append(chunk[0, 0]) or chunk, [ramp], 100, 20, halve_last=True))
    assert sorted(seen) == starts


def test_edge_effects_get_no_weight():
    def spoil(chunk):
        return np.r_[np.full((5, 1), 9.0), chunk[5:-5], np.full((5, 1), 9.0)]

    result = np.concatenate(list(process_in_chunks(spoil, [np.ones((1000, 1))], 100, 20)))
    np.testing.assert_allclose(result[5:-5], 1)


def test_only_a_few_chunks_are_read_ahead(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    read = []
    blocks = (read.append(index) or np.ones((100, 1)) for index in range(10_000))
    next(process_in_chunks(np.copy, blocks, 100, 20))
    assert len(read) < 10


@given(st.integers(1, 500), st.sampled_from([16, 64, 100]))
def test_the_short_time_transform_inverts(length, window):
    signal = np.random.default_rng(length).standard_normal(length)
    np.testing.assert_allclose(istft(stft(signal, window), length), signal, atol=1e-12)


@pytest.mark.parametrize("rate", [360, 2000, 4001, 8000, 11025, 44100, 96000])
def test_the_trip_to_the_working_rate_keeps_length_and_alignment(rate):
    tone = 0.5 + np.sin(2 * np.pi * 70 * np.arange(rate + 13) / rate)
    assert snr_db(tone / 2, at_rate(lambda signal: signal / 2, tone, rate, 4000)) > 50
