"""Intervals cover what they claim to, and tests agree with SciPy's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lsnet.evaluation.statistics import against, holm, interval, leaderboard, level_with_best

TRIALS = 1500
STUDIES = 200


def coverage(subjects, *, clips, effects):
    """The share of simulated studies whose interval holds the true mean, 0."""
    rng, hits = np.random.default_rng(subjects), 0
    for _ in range(TRIALS):
        owners = np.repeat(np.arange(subjects), clips(rng, subjects))
        scores = effects(rng, subjects)[owners] + rng.normal(0, 1, len(owners))
        low, high = interval(pd.Series(scores), pd.Series(owners))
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


def equal_methods(rng, *, subjects, seeds, seed_sd, folds, fold_sd):
    """The results of two methods whose true means are both 0, and each subject's fold."""
    owners = np.repeat(np.arange(subjects), unequal(rng, subjects))
    shared, parts = rng.normal(0, 1, subjects)[owners], []
    for method in ("a", "b"):
        own = rng.normal(0, 0.3, subjects)[owners] + rng.normal(0, fold_sd, folds)[owners % folds]
        for seed in range(seeds):
            gains_db = shared + own + rng.normal(0, seed_sd) + rng.normal(0, 0.3, len(owners))
            rows = {"method": method, "seed": seed, "subject": owners, "clip": range(len(owners)), "gain_db": gains_db}
            parts.append(pd.DataFrame(rows))
    results = pd.concat(parts, ignore_index=True).assign(noise="white", input_snr_db=0, fit_percent=0, si_sdr_db=0)
    return results, {method: {one: one % folds for one in range(subjects)} for method in "ab" if folds > 1}


SPREADS = [
    {"subjects": 20, "seeds": 2, "seed_sd": 1, "folds": 1, "fold_sd": 0},
    {"subjects": 8, "seeds": 3, "seed_sd": 0.3, "folds": 1, "fold_sd": 0},
    {"subjects": 30, "seeds": 1, "seed_sd": 0, "folds": 5, "fold_sd": 1},
    {"subjects": 18, "seeds": 3, "seed_sd": 0.5, "folds": 3, "fold_sd": 1},
]


@pytest.mark.parametrize("spread", SPREADS)
def test_equal_methods_differ_in_at_most_7_percent(spread):
    rng = np.random.default_rng(0)
    studies = (equal_methods(rng, **spread) for _ in range(STUDIES))
    p_values = [against(results, "a", "gain_db", folds).loc["b", "p"] for results, folds in studies]
    assert np.mean(np.less(p_values, 0.05)) <= 0.07


@pytest.mark.parametrize("spread", SPREADS)
def test_intervals_cover_seeds_and_folds(spread):
    rng = np.random.default_rng(1)
    studies = (equal_methods(rng, **spread) for _ in range(STUDIES))
    rows = pd.concat([leaderboard(results, folds=folds) for results, folds in studies])
    assert ((rows["gain_low_db"] <= 0) & (rows["gain_high_db"] >= 0)).mean() >= 0.93


def results_of(**gains_db):
    """Each method's gains as (subjects, clips)."""
    rows = []
    for method, table in gains_db.items():
        for (subject, clip), gain_db in np.ndenumerate(table):
            mixture = {"noise": "white", "input_snr_db": 0, "clip": f"{subject}/{clip}", "subject": subject}
            rows.append({"method": method, "gain_db": gain_db, "fit_percent": 0, "si_sdr_db": 0} | mixture)
    return pd.DataFrame(rows)


def test_p_is_scipys_paired_t_test_with_holms_correction():
    """lsnet's jackknife is larger than the usual standard error by sqrt(n / (n - 1))."""
    rng = np.random.default_rng(0)
    base = rng.normal(0, 3, (12, 4))
    near, far = base + rng.normal(0.2, 1, base.shape), base + rng.normal(1, 1, base.shape)
    table = against(results_of(base=base, near=near, far=far), "base", "gain_db")
    t_values = [stats.ttest_rel(other.mean(axis=1), base.mean(axis=1)).statistic for other in (near, far)]
    p_near, p_far = 2 * stats.t.sf(np.abs(t_values) * np.sqrt(11 / 12), 11)
    assert table["p"].to_dict() == pytest.approx({"near": max(p_near, 2 * p_far), "far": 2 * p_far})
    assert table.loc["far", "difference_db"] == pytest.approx((far - base).mean())
    assert against(results_of(base=base, same=base), "base", "gain_db").loc["same", "p"] == 1


def test_difference_and_test_weigh_clips_alike():
    """Nine subjects with one clip each gain a little, and one with many clips loses."""
    results = results_of(base=np.zeros((10, 1)), new=np.r_[-1, np.full(9, 0.2)][:, None])
    more = [results[results["subject"] == 0].assign(clip=f"0/{clip}") for clip in range(1, 40)]
    row = against(pd.concat([results, *more]), "base", "gain_db").loc["new"]
    assert row["difference_db"] == pytest.approx((-40 + 9 * 0.2) / 49)
    assert row["difference_low_db"] + row["difference_high_db"] == pytest.approx(2 * row["difference_db"])
    assert row["p"] > 0.05


def test_holms_correction_of_a_worked_example():
    corrected = holm(pd.Series([0.01, 0.04, np.nan, 0.03, 0.005]))
    np.testing.assert_allclose(corrected, [0.03, 0.06, np.nan, 0.06, 0.02])


@pytest.mark.parametrize(("subjects", "lead_db", "is_clear"), [(8, 1, True), (8, 0.0004, False), (2, 1, False)])
def test_a_lead_is_clear_only_if_it_has_a_size_and_enough_subjects(subjects, lead_db, is_clear):
    base = np.random.default_rng(0).normal(0, 3, (subjects, 4))
    level = level_with_best(leaderboard(results_of(base=base, better=base + lead_db)))
    assert level == (["better"] if is_clear else ["better", "base"])
