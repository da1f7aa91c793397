import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lsnet.utils.cache import cached


@pytest.fixture
def counted(tmp_path, monkeypatch):
    monkeypatch.setenv("LSNET_CACHE", str(tmp_path / "cache"))
    calls = []

    def get(key="a"):
        return cached("test", key, lambda: calls.append(key) or {"x": np.arange(1000)})["x"].sum()

    return get, calls


def test_parallel_jobs_compute_each_key_once(counted):
    get, calls = counted
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(get, "abab" * 3)) == {499500}
    assert sorted(calls) == ["a", "b"]


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:500], lambda b: b[:900] + b"xx" + b[902:], bytes.upper])
def test_a_damaged_entry_is_computed_again(counted, tmp_path, damage):
    get, calls = counted
    get()
    (entry,) = tmp_path.rglob("*.npz")
    entry.write_bytes(damage(entry.read_bytes()))
    assert (get(), get(), len(calls)) == (499500, 499500, 2)


def test_an_unwritable_cache_only_costs_time(counted, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert counted[0]() == 499500


def test_the_cache_drops_what_was_used_longest_ago(counted, tmp_path, monkeypatch):
    monkeypatch.setenv("LSNET_CACHE_MB", "1")
    made = []
    for key in "abacab":
        cached("test", key, lambda key=key: made.append(key) or {"x": np.zeros(50_000)})
        time.sleep(0.02)  # file times are coarse
    assert made == list("abcb")
    assert len(list(tmp_path.rglob("*.npz"))) == 2
