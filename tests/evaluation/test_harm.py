"""The measure of harm, on damage that is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import filtfilt, iirnotch

from lsnet.evaluation.harm import COLUMNS, Marked, harm_rows, harm_table
from tests.conftest import make_breath

BREATH = make_breath(3)
TIMES = np.arange(len(BREATH)) / 4000
WHEEZE = BREATH.std() * np.sin(2 * np.pi * 620 * TIMES) * ((TIMES > 0.5) & (TIMES < 1.3))
CRACKLES = 15 * BREATH.std() * np.convolve(np.isin(np.arange(len(BREATH)), [9000, 9700, 11000]), [1, -2, 1], "same")
EVENTS = [(0, 2, "wheeze"), (2, 4, "fine crackle"), (4, 6, "normal")]
MARKED = Marked("a", "s", BREATH + WHEEZE + CRACKLES, EVENTS)
WHEEZE_IN_BREATH_DB = 20 * np.log10((BREATH + WHEEZE)[2000:5200].std() / (BREATH + WHEEZE / 10**0.5)[2000:5200].std())
"""The wheeze fills most of its cycle's louder half, so its loss shows in the breath's too."""


def lost_db(output):
    return pd.DataFrame(harm_rows("m", MARKED, output), columns=COLUMNS).groupby("kind")["lost_db"].max().to_dict()


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        (MARKED.audio, (0, 0, 0)),
        (MARKED.audio / 2, (6, 6, 6)),
        (3 * MARKED.audio, (0, 0, 0)),
        (BREATH + WHEEZE / 10**0.5 + CRACKLES, (WHEEZE_IN_BREATH_DB, 0, 10)),
        (BREATH + WHEEZE + CRACKLES / 2, (0, 6, 0)),
        (MARKED.audio * (TIMES < 4), (80, 0, 0)),
    ],
    ids=["nothing", "half of all", "louder", "the wheeze", "the crackles", "one breath"],
)
def test_known_damage_is_found_in_its_own_kind(output, expected):
    for found, wanted in zip(lost_db(output).values(), expected, strict=True):
        assert found == pytest.approx(wanted, abs=0.7)


def test_the_removal_of_hum_is_no_harm():
    humming = MARKED._replace(audio=MARKED.audio + BREATH.std() * np.sin(2 * np.pi * 1000 * TIMES))
    rows = harm_rows("m", humming, filtfilt(*iirnotch(1000, 60, 4000), humming.audio))
    assert [row[-1] for row in rows if row[1] == "wheezes"] == pytest.approx([0], abs=0.2)


def test_one_erased_breath_shows_as_a_share_and_as_the_worst_case():
    table = harm_table(pd.DataFrame(harm_rows("m", MARKED, MARKED.audio * (TIMES < 4)), columns=COLUMNS)).loc["m"]
    assert table["breaths damaged (%)"] == pytest.approx(100 / 3)
    assert table["breaths, worst (dB)"] == 80
