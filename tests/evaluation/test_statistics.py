"""Intervals cover what they claim to, and tests agree with SciPy's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lsnet.evaluation.statistics import against, holm, interval, leaderboard, level_with_best, seed_margin

TRIALS = 1500


def coverage(subjects, *, clips, effects, seeds=1, seed_sd=0):
    """The share of simulated studies whose interval holds the true mean, 0."""
    rng, hits = np.random.default_rng(subjects), 0
    for _ in range(TRIALS):
        owners = np.repeat(np.arange(subjects), clips(rng, subjects))
        scores = effects(rng, subjects)[owners] + rng.normal(0, 1, len(owners))
        by_seed = scores + rng.normal(0, seed_sd, (seeds, 1))
        low, high = interval(pd.Series(by_seed.mean(axis=0)), pd.Series(owners), seed_margin(by_seed.mean(axis=1)))
        hits += low <= 0 <= high
    return hits / TRIALS


def equal(rng, subjects):
    return np.full(subjects, 16)


def unequal(rng, subjects):
    return np.ceil(rng.lognormal(2, 1, subjects)).astype(int)


def normal(rng, subjects):
    return rng.normal(0, 1, subjects)


def skewed(rng, subjects):
    return rng.gamma(4, 0.5, subjects) - 2


@pytest.mark.parametrize("subjects", [5, 6, 20])
@pytest.mark.parametrize(("clips", "effects"), [(equal, normal), (unequal, normal), (equal, skewed)])
def test_an_interval_covers_93_percent_from_five_subjects_up(subjects, clips, effects):
    assert 0.93 <= coverage(subjects, clips=clips, effects=effects) <= 0.985


@pytest.mark.parametrize("seeds", [2, 3])
def test_an_interval_covers_the_spread_between_seeds_too(seeds):
    assert coverage(6, clips=equal, effects=normal, seeds=seeds, seed_sd=2) >= 0.93


def results_of(**gains_db):
    """Each method's gains as (subjects, clips)."""
    rows = []
    for method, table in gains_db.items():
        for (subject, clip), gain_db in np.ndenumerate(table):
            mixture = {"noise": "white", "input_snr_db": 0, "clip": f"{subject}/{clip}", "subject": subject}
            rows.append({"method": method, "gain_db": gain_db, "fit_percent": 0, "si_sdr_db": 0} | mixture)
    return pd.DataFrame(rows)


def test_p_is_scipys_wilcoxon_over_subjects_with_holms_correction():
    rng = np.random.default_rng(0)
    base = rng.normal(0, 3, (12, 4))
    near, far = base + rng.normal(0.2, 1, base.shape), base + rng.normal(1, 1, base.shape)
    table = against(results_of(base=base, near=near, far=far), "base", "gain_db")
    p_near, p_far = (stats.wilcoxon(other.mean(axis=1), base.mean(axis=1)).pvalue for other in (near, far))
    assert table["p"].to_dict() == pytest.approx({"near": max(p_near, 2 * p_far), "far": 2 * p_far})
    assert table.loc["far", "difference_db"] == pytest.approx((far - base).mean())
    assert against(results_of(base=base, same=base), "base", "gain_db").loc["same", "p"] == 1


def test_holms_correction_of_a_worked_example():
    corrected = holm(pd.Series([0.01, 0.04, np.nan, 0.03, 0.005]))
    np.testing.assert_allclose(corrected, [0.03, 0.06, np.nan, 0.06, 0.02])


@pytest.mark.parametrize(("subjects", "lead_db", "is_clear"), [(8, 1, True), (8, 0.0004, False), (2, 1, False)])
def test_a_lead_is_clear_only_if_it_has_a_size_and_enough_subjects(subjects, lead_db, is_clear):
    base = np.random.default_rng(0).normal(0, 3, (subjects, 4))
    level = level_with_best(leaderboard(results_of(base=base, better=base + lead_db)))
    assert level == (["better"] if is_clear else ["better", "base"])
