"""Long recordings at high rates go through in bounded memory, with the result of short ones."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lsnet
from lsnet.denoisers import waveform
from lsnet.dsp import spool
from lsnet.dsp.resample import resample
from lsnet.evaluation.metrics import snr_db
from tests.conftest import make_breath, with_noise


@given(st.lists(st.integers(-40, 40), max_size=30))
def test_a_spool_gives_back_what_it_was_given_in_order(monkeypatch, steps):
    monkeypatch.setattr(spool, "MEMORY_BYTES", 300)
    queue, put, taken = spool.Spool(), 0, []
    for step in [1, *steps, -10000]:
        if step > 0:
            queue.put(np.arange(2.0 * put, 2 * (put + step)).reshape(-1, 2))
            put += step
        else:
            taken.append(queue.take(-step))
    assert np.array_equal(np.concatenate(taken).ravel(), np.arange(2 * put))


@pytest.mark.parametrize(("name", "strength"), [("default", 1), ("lung", 0.7)])
def test_a_streamed_change_of_rate_gives_what_a_whole_one_does(monkeypatch, name, strength):
    left = with_noise(resample(make_breath(5), 4000, 22050), 5) + 0.1
    audio = np.c_[left, np.r_[np.zeros(60000), left[60000:] - 0.1]]
    whole = lsnet.denoise(audio, 22050, name, strength=strength)
    monkeypatch.setattr(waveform, "LONGEST_WHOLE", 1000)
    streamed = lsnet.denoise(audio, 22050, name, strength=strength)
    assert snr_db(whole[:, 0] - 0.1, streamed[:, 0] - 0.1) > 35
    assert snr_db(whole[:, 1], streamed[:, 1]) > 20
    assert not streamed[:55000, 1].any()


def test_three_minutes_at_96_khz_are_never_held_whole():
    block = with_noise(resample(make_breath(1), 4000, 96000))[:, None].repeat(2, axis=1)
    tracemalloc.start()
    samples = sum(map(len, lsnet.load().stream((block for _ in range(90)), 96000)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert samples == 90 * len(block)
    assert peak < 45 * block.nbytes
