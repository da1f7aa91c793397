import numpy as np
import pandas as pd
import pytest
import torch
from torchmetrics.functional import r2_score
from torchmetrics.functional.audio import scale_invariant_signal_distortion_ratio

from lsnet.evaluation.metrics import all_scores
from lsnet.evaluation.statistics import interval, leaderboard
from lsnet.runs.results import COLUMNS, read_results, write_results
from tests.conftest import with_noise


def test_scores_agree_with_closed_forms_and_torchmetrics(breath):
    estimate = with_noise(breath, 12)
    scores = all_scores(breath, with_noise(breath, 5), estimate)
    pair = torch.tensor(estimate), torch.tensor(breath)
    assert (scores["output_snr_db"], scores["gain_db"]) == pytest.approx((12, 7))
    assert scores["fit_percent"] == pytest.approx(100 * r2_score(*pair).item())
    assert scores["si_sdr_db"] == pytest.approx(scale_invariant_signal_distortion_ratio(*pair, zero_mean=True).item())


def test_a_band_sees_only_its_own_error():
    low, high = (np.sin(2 * np.pi * hz * np.arange(4000) / 4000) for hz in (150, 700))
    scores = all_scores(low + high, low, 0.9 * low + 0.99 * high)
    assert (scores["snr_100_250hz_db"], scores["snr_500_1000hz_db"]) == pytest.approx((20, 40))


def test_the_interval_is_as_wide_as_the_subjects_make_it_however_many_clips_each_has():
    means = np.random.default_rng(0).standard_normal(100)
    low, high = interval(pd.Series(np.repeat(means, 50)), pd.Series(np.repeat(np.arange(100), 50)))
    assert high - low == pytest.approx(2 * 1.96 * means.std() / 10, rel=0.08)


def table(method, gains, subjects):
    fixed = dict.fromkeys(COLUMNS, 1.0) | {"method": method, "noise": "white", "label": "NA", "synthetic": False}
    return pd.DataFrame(fixed | {"gain_db": gains, "subject": subjects, "clip": [f"folder/{s}" for s in subjects]})


def test_paired_differences_are_sharp_where_the_means_are_not():
    gains = np.arange(6.0)
    board = leaderboard(pd.concat([table("worse", gains - 0.5, [*"abcdef"]), table("best", gains, [*"abcdef"])]))
    assert list(board.index) == ["best", "worse"]
    assert board.loc["worse", "gain_high_db"] > board.loc["best", "gain_low_db"]
    assert board.loc["worse", ["to_best_low_db", "to_best_high_db"]].tolist() == [-0.5, -0.5]


def test_users_text_stays_text_in_a_spreadsheet_and_comes_back_whole(tmp_path):
    results = table("m", [1.5, -2, 3, 4], ["=1+1", "007", "'q", 'Zoë, "Z"']).assign(si_sdr_gain_db=0.5, seed=3.0)
    results = results.assign(corpus="=mine")
    write_results(results, path := tmp_path / "results.csv")
    assert ",'=1+1," in path.read_text("utf-8")
    pd.testing.assert_frame_equal(read_results(path), results)
    pd.read_csv(path, dtype={"subject": str}, na_filter=False).to_csv(path, sep=";", decimal=",", encoding="utf-16")
    pd.testing.assert_frame_equal(read_results(path), results)


def test_a_row_of_totals_is_not_taken_for_a_method(tmp_path):
    results = table("m", [1, 2], ["a", "b"])
    write_results(pd.concat([results, results[:1].assign(method="Total", clip="")]), path := tmp_path / "results.csv")
    with pytest.raises(ValueError, match="line 4: names no clip"):
        read_results(path)
