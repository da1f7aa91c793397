"""Signals stored as CSV or TSV: a row for each sample and a column for each channel."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from lsnet.audio.chunks import as_blocks
from lsnet.core.constants import MAX_CHANNELS, Array
from lsnet.core.errors import LsnetError
from lsnet.core.files import written_aside
from lsnet.core.tables import Table, as_text, looks_numeric, read_table

TABLE_SUFFIXES = frozenset({".csv", ".tsv"})
TIME_HEADING = re.compile(
    r"\W*(t|(elapsed\W?)?time(stamp)?|date(time)?|zeit|temps|tiempo|tempo|tijd|sec(ond)?s?|index|sample\s?(#|no|number))"
    r"(?![a-z\d])",
    re.IGNORECASE,
)
GAPS = frozenset({"nan", "na", "n/a", "#n/a", "null", "inf", "-inf"})


def _first_sample(table: Table) -> int:
    """The first row that has a number wherever most rows do. Above it are the title and the header."""
    middle = table.rows[len(table.rows) // 2 :][:25]
    columns = [
        column
        for column in range(max((len(cells) for _, cells in middle), default=0))
        if 2 * sum(len(cells) > column and looks_numeric(cells[column]) for _, cells in middle) > len(middle)
    ]
    for index, (_, cells) in enumerate(table.rows):
        own = [cells[column] for column in columns if column < len(cells)]
        numbers = [looks_numeric(cell) or cell.lower() in GAPS for cell in own]
        # A header may number its channels, but a later row with numbers is a sample, even if it is damaged.
        if any(numbers) and (numbers[0] or (index and not TIME_HEADING.match(own[0]))):
            return index
    raise LsnetError(f"{table.path}: no column of numbers")


def _has_decimal_commas(table: Table, start: int) -> bool:
    """Whether rows such as 0,25 are one number each. Split at their commas, they look like two columns."""
    rows = [cells for _, cells in table.rows[start:]]
    pairs = [cells for cells in rows if len(cells) == 2]
    if table.delimiter != "," or not pairs or max(map(len, rows)) > 2:
        return False
    if not all(re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", ",".join(pair)) for pair in pairs):
        return False
    if start and len(table.rows[start - 1][1]) == 2:
        return False
    if start or len(pairs) < len(rows) or any(whole == "-0" or re.match(r"0\d", part) for whole, part in pairs):
        return True
    if _counts_evenly(np.array([float(pair[0]) for pair in pairs])):
        return False
    raise LsnetError(
        f"{table.path}, line {table.rows[start][0]}: {','.join(pairs[0])!r} may be one number or two; "
        "pass --decimal , for one, or --decimal . for two"
    )


def _counts_evenly(values: Array) -> bool:
    """Whether a column rises like a clock, allowing for rounding."""
    if len(values) < 3 or values[-1] <= values[0] or (np.diff(values) < 0).any():
        return False
    step = max((values[-1] - values[0]) / (len(values) - 1), np.diff(np.unique(values)).min())
    return bool(np.abs(values - np.linspace(values[0], values[-1], len(values))).max() <= 1.01 * step)


class SampleTable:
    """Offers what `SoundFile` does. The title, the header, and columns of time or text are written back unchanged."""

    def __init__(self, path: Path, rate: int, decimal: str | None = None) -> None:
        self.path, self.rate = path, rate
        table = read_table(path)
        start = _first_sample(table)
        quoted = any("," in cell for _, cells in table.rows[start:] for cell in cells)
        if table.delimiter == "," and not quoted and (decimal == "," if decimal else _has_decimal_commas(table, start)):
            table = read_table(path, ";")
            start = _first_sample(table)
        self._table, self._start = table, start
        rows = table.rows[start:]
        width = max(len(cells) for _, cells in rows)
        for _, cells in rows:
            cells += [""] * (width - len(cells))
        header = [*(table.rows[start - 1][1] if start else ()), *[""] * width]
        numeric = [
            column
            for column in range(width)
            if not TIME_HEADING.match(header[column])
            and 2 * sum(looks_numeric(cells[column]) for _, cells in rows[:200]) > len(rows[:200])
        ]
        if not numeric or len(numeric) > MAX_CHANNELS:
            raise LsnetError(f"{path}: {len(numeric)} columns of samples; there must be from 1 to {MAX_CHANNELS}")
        self._decimal = decimal or table.decimal_mark((cells[c] for _, cells in rows for c in numeric), "--decimal")
        samples = np.array([[table.number(cells[c], line, self._decimal) for c in numeric] for line, cells in rows])
        while len(numeric) > 1 and _counts_evenly(samples[:, 0]):
            numeric, samples = numeric[1:], samples[:, 1:]
        self._columns, self._samples = numeric, samples
        self.frames, self.channels = samples.shape

    def blocks(self) -> Iterator[Array]:
        return as_blocks(self._samples)

    def write_like(self, path: Path, blocks: Iterable[Array], *, as_float: bool = False) -> None:
        table = self._table

        def kept(cells: list[str]) -> list[str]:
            return [cell if looks_numeric(cell) or cell.startswith("'") else as_text(cell) for cell in cells]

        with (
            written_aside(path) as aside,
            aside.open("w", encoding=table.encoding, errors="replace", newline="") as file,
        ):
            writer = csv.writer(file, delimiter=table.delimiter)
            writer.writerows(kept(cells) for _, cells in table.rows[: self._start])
            samples = (row for block in blocks for row in block.tolist())
            for (_, cells), values in zip(table.rows[self._start :], samples, strict=True):
                row = kept(cells)
                for column, value in zip(self._columns, values, strict=True):
                    row[column] = f"{value:.10g}".replace(".", self._decimal)
                writer.writerow(row)
