import time

import numpy as np
import pytest

from lsnet.evaluation.protocol import MixtureSet
from lsnet.evaluation.tuning import choose
from lsnet.utils.shared_work import shared, sharing_work
from tests.conftest import TINY, plan_of


def peak_error(estimate, clean, rate):
    return -np.abs(estimate - clean).max()


@pytest.mark.parametrize("metric", ["gain_db", "si_sdr_gain_db", "peak_error"])
def test_a_search_gives_each_setting_the_score_that_it_gets_alone(metric):
    plan = plan_of(*TINY, "model=emd_custom", "baselines=[]")
    options = plan.methods[0].variants
    validation = MixtureSet(plan.evaluator.validation.mixtures, {"peak_error": peak_error})
    best, table = choose(options, validation, metric)
    alone = [validation.score(option.denoiser, "alone")[metric].mean() for option in options]
    assert len(set(alone)) == len(options) > 1
    assert table["val_gain_db"].tolist() == pytest.approx(alone, rel=1e-12)
    assert best is options[np.argmax(alone)]


def test_a_shared_step_runs_once_for_a_signal_and_is_charged_each_time(monkeypatch):
    calls = []
    monkeypatch.setattr(time, "thread_time", lambda: len(calls))

    def doubled(signal):
        calls.append(signal)
        return 2 * signal

    signal = np.ones(3)
    with sharing_work() as work:
        shared(doubled, signal)[:] = 0
        assert shared(doubled, signal).tolist() == [2, 2, 2]
        assert (len(calls), work.clock_s()) == (1, 2)
        signal[0] = 5
        assert shared(doubled, signal).tolist() == [10, 2, 2]
        assert shared(np.negative, signal).tolist() == [-5, -1, -1]
    shared(doubled, signal)
    shared(doubled, signal)
    assert len(calls) == 4
