"""`results.csv` and `clean.csv`: one row for each method and mixture."""

import math
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from lsnet.evaluation.metrics import BANDS, MAIN, SI_SDR_GAIN, UPPER_BAND, usual_metric
from lsnet.io.text_tables import as_text, from_text, looks_numeric, read_table
from lsnet.utils.constants import MAX_TABLE_BYTES
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

TEXT = ("method", "noise", "clip", "subject", "label")
NUMBERS = ("input_snr_db", *MAIN, *BANDS)
BY_LEVEL = ("output_snr_db", "gain_db", "fit_percent", *BANDS)
"""The scores that depend on the output's level. They are empty for outputs that were saved at another."""
COLUMNS = ("method", "noise", "input_snr_db", "clip", "subject", "label", "synthetic", *MAIN, *BANDS)
"""The columns that every results table has."""
LATER = (SI_SDR_GAIN, "seed")
"""These follow, and are read as NaN from a table without them. A user's metrics come next."""
CORPUS = "corpus"
"""The last column. In a table without it, each clip's name tells its corpus."""
NOT_STORED = ("time_s", "duration_s")
RESERVED = (*COLUMNS, *LATER, CORPUS, *NOT_STORED, UPPER_BAND)


def as_stored(results: pd.DataFrame) -> pd.DataFrame:
    """The results with their columns in the stored order."""
    further = [column for column in results if column not in (*COLUMNS, *LATER, CORPUS, *NOT_STORED)]
    if CORPUS not in results:
        results = results.assign(corpus=[clip.partition("/")[0] for clip in results["clip"]])
    return results.reindex(columns=[*COLUMNS, *LATER, *further, CORPUS])


def users_columns(results: pd.DataFrame) -> list[str]:
    """The columns that hold a user's metrics."""
    return [column for column in results if column not in RESERVED]


def lacking(results: pd.DataFrame, column: str) -> list[str]:
    """The methods whose mean of a score cannot be compared: they lack it on a mixture on which another has it."""
    if column not in results:
        return list(results["method"].unique())
    absent = results[column].isna()
    if absent.any() and not absent.all():
        absent &= ~absent.groupby([results[key] for key in ("noise", "input_snr_db", "clip")]).transform("all")
    return list(results.loc[absent, "method"].unique())


def ranking_metric(results: pd.DataFrame, wanted: str | None) -> str:
    """The column by which methods are ranked: `wanted`, unless a method lacks it."""
    columns = (wanted, usual_metric(results["input_snr_db"]), SI_SDR_GAIN)
    return next((column for column in columns if column and not lacking(results, column)), "gain_db")


def write_results(results: pd.DataFrame, path: Path) -> None:
    """Write results as CSV, with names kept as text."""
    table = as_stored(results)
    table = table.assign(**{column: table[column].map(as_text) for column in (*TEXT, CORPUS)})
    table = table.replace([math.inf, -math.inf], math.nan).astype({"seed": "Int64"}).rename(columns=as_text)
    write_file(path, table.to_csv(index=False, float_format="%.6g", lineterminator="\n"))


def _names(cells: pd.Series) -> np.ndarray:
    """A column as text. Equal names share one string, which saves most of a large table's memory."""
    codes, distinct = pd.factorize(cells.to_numpy())
    return np.array([sys.intern(from_text(cell.strip())) for cell in distinct], object)[codes]


def _as_written(path: Path) -> pd.DataFrame | None:
    """The table by pandas' fast parser, or None unless the file has the form in which lsnet writes it."""
    with path.open("rb") as file:
        if not file.readline().startswith(",".join(COLUMNS).encode()) or path.stat().st_size > MAX_TABLE_BYTES:
            return None
    types = defaultdict(lambda: "float64", dict.fromkeys((*TEXT, CORPUS, "synthetic"), "object"))
    try:
        table = pd.read_csv(path, dtype=types, keep_default_na=False, na_values="")
    except ValueError:
        return None
    if table.empty or not table.index.equals(pd.RangeIndex(len(table))):
        return None
    columns = {}
    for title, cells in table.items():
        is_users = title not in RESERVED
        if is_users and (title.strip().lower() in RESERVED or title.startswith("Unnamed")):
            return None
        if cells.dtype == float and (
            np.isinf(cells.to_numpy()).any() or (title in NUMBERS and title not in BY_LEVEL and cells.hasnans)
        ):
            return None
        if cells.dtype != float and cells.hasnans:
            return None
        columns[from_text(title)] = cells.to_numpy() if cells.dtype == float else _names(cells)
    if len(set(table[list(BY_LEVEL)].count())) > 1:  # they are withheld together, or a cell is damaged
        return None
    columns["synthetic"] = np.array([clip.startswith("synthetic/") for clip in columns["clip"]])
    return pd.DataFrame(columns)


def _as_resaved(path: Path) -> pd.DataFrame:
    """The table in any form that a spreadsheet saves, cell by cell."""
    table = read_table(path, ["method"])
    headed = (i for i, (_, cells) in enumerate(table.rows) if "method" in map(str.lower, cells))
    start = next(headed, 0)
    header = [cell.lower() for _, cells in table.rows[start : start + 1] for cell in cells]
    if absent := [column for column in COLUMNS if column not in header]:
        raise LsnetError(f"{path}: not a results table: the column {absent[0]!r} is missing")
    rows = table.rows[start + 1 :]
    places = {column: header.index(column) for column in COLUMNS}
    if not rows:
        raise LsnetError(f"{path}: holds no results")
    if short := [line for line, cells in rows if len(cells) <= max(places.values())]:
        raise LsnetError(f"{path}, line {short[0]}: cells are missing")
    if unnamed := [line for line, cells in rows if not cells[places["clip"]]]:
        raise LsnetError(f"{path}, line {unnamed[0]}: names no clip; remove a row of totals or of notes")
    decimal = table.decimal_mark((cells[places[c]] for _, cells in rows for c in NUMBERS), "save it with semicolons")
    data: dict[str, list[object]] = {c: [from_text(cells[places[c]]) for _, cells in rows] for c in TEXT}
    for line, cells in rows:
        is_withheld = not any(cells[places[c]] for c in BY_LEVEL)
        for c in NUMBERS:
            number = math.nan if is_withheld and c in BY_LEVEL else table.number(cells[places[c]], line, decimal)
            data.setdefault(c, []).append(number)
    # Spreadsheets translate the two words, so the clip's corpus is the safer witness.
    data["synthetic"] = [str(clip).startswith("synthetic/") for clip in data["clip"]]
    for place, title in enumerate(table.rows[start][1]):
        name = title.lower() if title.lower() in RESERVED else from_text(title)
        if name == CORPUS:
            data[name] = [from_text("".join(cells[place : place + 1])) for _, cells in rows]
        elif name and name not in COLUMNS:
            texts = [(line, "".join(cells[place : place + 1])) for line, cells in rows]
            if name in LATER or all(looks_numeric(text) for _, text in texts if text):  # notes are not a metric
                data[name] = [table.number(text, line, decimal) if text else math.nan for line, text in texts]
    return pd.DataFrame(data)


def read_results(path: Path) -> pd.DataFrame:
    """Read `results.csv` or `clean.csv`, also after a spreadsheet has saved the file again."""
    table = _as_written(path)
    return as_stored(_as_resaved(path) if table is None else table)
