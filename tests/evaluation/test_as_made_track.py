"""The measures of a recording's own noise, on sounds whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lsnet
from lsnet.evaluation import as_made
from lsnet.evaluation.controls import gate, half_level, low_pass
from lsnet.evaluation.harm import COLUMNS, Marked, harm_counts
from lsnet.evaluation.metrics import snr_db
from lsnet.evaluation.own_noise import measure_own_noise
from lsnet.evaluation.statistics import share_interval
from scripts.measure.benchmark_tables import late_rise_db
from tests.conftest import make_breath, with_noise

RATE = 4000
TIMES_S = np.arange(12 * RATE) / RATE
HISS, SOURCE = np.random.default_rng(0).standard_normal((2, len(TIMES_S)))
BREATH = 20 * SOURCE * np.sin(np.pi * (TIMES_S % 3 / 1.8).clip(0, 1)) ** 0.5
HUM = np.sin(2 * np.pi * 150 * TIMES_S) + np.sin(2 * np.pi * 850 * TIMES_S)
RECORDING = BREATH + HISS + HUM


def test_a_known_removal_is_measured():
    found = measure_own_noise(BREATH + HISS, 5 * (BREATH + HISS / 2))
    assert found.background_db == pytest.approx(6.02, abs=0.1)
    assert found.musical_noise == pytest.approx(0, abs=0.01)
    assert measure_own_noise(RECORDING, BREATH + HISS)[:2] == (2, 2)


def test_a_patchy_background_is_musical_noise():
    """A cell's power is exponential, with a kurtosis of 2. Sounding for a tenth of the time, it would have 20."""
    patchy = HISS * (TIMES_S % 0.6 < 0.06)
    assert 1.3 < measure_own_noise(BREATH + HISS, BREATH + patchy).musical_noise < np.log(10) + 0.3


@pytest.fixture(scope="module")
def table():
    methods = {"gate": gate, "low-pass": low_pass, "level": half_level}
    methods["ideal"] = lambda audio, rate: audio - HUM - 0.7 * HISS
    recordings = [Marked(name, name, RECORDING, ()) for name in "abc"]
    rows = [as_made.rows_of(name, lambda audio, f=f: f(audio, RATE), recordings) for name, f in methods.items()]
    return as_made.as_made_table(pd.concat(rows))


def test_a_change_of_level_moves_nothing(table):
    np.testing.assert_allclose(table.loc["level"], 0, atol=1e-6)


@pytest.mark.parametrize("control", ["gate", "low-pass"])
def test_a_gate_and_a_low_pass_do_not_win(table, control):
    assert table.loc[control, "net gain (dB)"] < 1 < 9 < table.loc["ideal", "net gain (dB)"]
    assert table.loc[control, "tones removed (%)"] == 0
    assert table.loc["ideal", "tones removed (%)"] == 100


def test_the_laid_findings_are_pinned():
    breath = make_breath(5)
    probe = np.random.default_rng(0).standard_normal(len(breath))
    found = {
        kind: (injected - breath) @ probe / breath.std()
        for kind, injected in as_made.with_findings("a", breath).items()
    }
    assert found == pytest.approx({"wheezes": 0.14, "crackles": -25.45, "long_wheezes": -103.81}, abs=0.02)


def test_a_shares_interval_counts_subjects():
    hits = pd.Series([True] * 3 + [False] * 9)
    exact = stats.binomtest(3, 12).proportion_ci()
    assert share_interval(hits, pd.Series(range(12))) == pytest.approx(tuple(exact))
    assert share_interval(hits.repeat(5), pd.Series(range(12)).repeat(5)) == pytest.approx(tuple(exact))


def test_no_damage_in_few_subjects_has_a_wide_interval():
    rows = [("a", "wheezes", f"clip{n % 4}", f"s{n % 4}", n, n + 1, 0.0) for n in range(40)]
    upper = 100 * (1 - 0.025 ** (1 / 4))
    assert harm_counts(pd.DataFrame(rows, columns=COLUMNS)).iloc[0, 0] == f"0 of 40 (0 to {upper:.0f}%)"


def test_the_late_rise_of_a_straight_curve():
    assert late_rise_db(pd.DataFrame({"val/gain_db": np.arange(50) / 10})) == pytest.approx(2)


def test_noisereduce_gains_by_its_noise_clip():
    clean = make_breath(5)
    noisy = with_noise(clean, 5)
    with_clip, without = (
        snr_db(clean, lsnet.load("noisereduce", noise_share=share)(noisy, RATE)) for share in (0.1, None)
    )
    assert with_clip > max(without, 5) + 2
