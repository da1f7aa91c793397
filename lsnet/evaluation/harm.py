"""Harm: a method's attenuation of annotated wheezes, crackles and breaths in recordings without added noise."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from lsnet.data.labels import kinds_in
from lsnet.evaluation import salience
from lsnet.evaluation.statistics import share_interval
from lsnet.utils.console import counted
from lsnet.utils.constants import Array

KINDS = ("wheezes", "crackles", "breaths")
DAMAGED_DB = 3
FEWEST_CELLS = 4
COLUMNS = ["method", "kind", "clip", "subject", "start_s", "end_s", "lost_db"]


class Marked(NamedTuple):
    """An original recording at 4 kHz, with the cycles that its owners annotated."""

    clip: str
    subject: str
    audio: Array
    events: Iterable[tuple[float, float, str]]


def harm_rows(method: str, marked: Marked, output: Array) -> list[tuple[object, ...]]:
    """A row for each cycle, and one for each of its wheezes and crackles that shows in the spectrogram."""
    peaks, bursts, breath = (find(marked.audio, output) for find in (salience.peaks, salience.bursts, salience.breath))
    rows: list[tuple[object, ...]] = []
    for start_s, end_s, label in marked.events:
        losses_db = {"breaths": breath.within(start_s, end_s).typical_loss_db()}
        for kind, cells, finding in (("wheezes", peaks, "wheeze"), ("crackles", bursts, "crackle")):
            inside = cells.within(start_s, end_s)
            if finding in kinds_in(label) and len(inside.before) >= FEWEST_CELLS:
                losses_db[kind] = inside.lost_db()
        place = (marked.clip, marked.subject, start_s, end_s)
        rows += [(method, kind, *place, lost_db) for kind, lost_db in losses_db.items() if not np.isnan(lost_db)]
    return rows


def harm_table(harm: pd.DataFrame) -> pd.DataFrame:
    """For each method and kind, the share damaged and the worst case. A mean would hide one erased patient."""
    columns = {}
    for kind in (kind for kind in KINDS if (harm["kind"] == kind).any()):
        lost_db = harm[harm["kind"] == kind].groupby("method", sort=False)["lost_db"]
        columns[f"{kind} damaged (%)"] = lost_db.agg(lambda values: 100 * (values > DAMAGED_DB).mean())
        columns[f"{kind}, worst (dB)"] = lost_db.max()
    return pd.DataFrame(columns)


def _count(rows: pd.DataFrame) -> str:
    """Several seeds have rows for the same cycles, and give their mean count."""
    measured = len(rows.drop_duplicates(["clip", "start_s", "end_s"]))
    return f"{round(measured * (rows['lost_db'] > DAMAGED_DB).mean(), 1):g} of {measured}"


def _count_with_interval(rows: pd.DataFrame) -> str:
    low, high = share_interval(rows["lost_db"] > DAMAGED_DB, rows["subject"])
    return f"{_count(rows)} ({100 * low:.0f} to {100 * high:.0f}%)"


def _by_method(harm: pd.DataFrame, cell: Callable[[pd.DataFrame], str], title: str) -> pd.DataFrame:
    columns = {}
    for kind in (kind for kind in KINDS if (harm["kind"] == kind).any()):
        of_kind = harm[harm["kind"] == kind]
        cells = {str(method): cell(rows) for method, rows in of_kind.groupby("method", sort=False)}
        columns[title.format(kind=kind, subjects=counted(of_kind["subject"].nunique(), "subject"))] = cells
    return pd.DataFrame(columns).rename_axis("method")


def damaged_counts(harm: pd.DataFrame) -> pd.DataFrame:
    """For each method and kind, as text: how many are damaged, of how many."""
    return _by_method(harm, _count, "{kind} damaged")


def harm_counts(harm: pd.DataFrame) -> pd.DataFrame:
    """The same, with the interval over subjects."""
    return _by_method(harm, _count_with_interval, "{kind} damaged ({subjects})")
