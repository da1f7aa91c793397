"""`results.csv` and `clean.csv`: one row for each method and mixture."""

from math import nan
from pathlib import Path

import pandas as pd

from lsnet.core.errors import LsnetError
from lsnet.core.files import write_file
from lsnet.core.tables import as_text, from_text, read_table
from lsnet.evaluation.metrics import BANDS, MAIN, SI_SDR_GAIN

TEXT = ("method", "noise", "clip", "subject", "label")
NUMBERS = ("input_snr_db", *MAIN, *BANDS)
COLUMNS = ("method", "noise", "input_snr_db", "clip", "subject", "label", "synthetic", *MAIN, *BANDS)
"""Those that every results table has. `SI_SDR_GAIN` follows, and is read as NaN from a table without it."""


def as_stored(results: pd.DataFrame) -> pd.DataFrame:
    return results.reindex(columns=[*COLUMNS, SI_SDR_GAIN])


def write_results(results: pd.DataFrame, path: Path) -> None:
    table = as_stored(results).assign(**{column: results[column].map(as_text) for column in TEXT})
    write_file(path, table.to_csv(index=False, float_format="%.6g", lineterminator="\n"))


def read_results(path: Path) -> pd.DataFrame:
    """Also after a spreadsheet has saved the file again."""
    table = read_table(path)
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
    decimal = table.decimal_mark((cells[places[c]] for _, cells in rows for c in NUMBERS), "save it with semicolons")
    data: dict[str, list[object]] = {c: [from_text(cells[places[c]]) for _, cells in rows] for c in TEXT}
    data |= {c: [table.number(cells[places[c]], line, decimal) for line, cells in rows] for c in NUMBERS}
    # Spreadsheets translate the two words, so the clip's corpus is the safer witness.
    data["synthetic"] = [str(clip).startswith("synthetic/") for clip in data["clip"]]
    added = header.index(SI_SDR_GAIN) if SI_SDR_GAIN in header else len(header)
    data[SI_SDR_GAIN] = [
        table.number(c[added], line, decimal) if any(c[added : added + 1]) else nan for line, c in rows
    ]
    return as_stored(pd.DataFrame(data))
