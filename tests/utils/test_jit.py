import numpy as np

from lsnet.utils.jit import kernel


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def refuse(locator):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)

    @kernel
    def total(values):
        return values.sum()

    assert total(np.arange(5.0)) == 10
