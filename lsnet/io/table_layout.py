"""Where the samples of a table stand, judged from its first rows."""

import re
from dataclasses import dataclass

import numpy as np

from lsnet.dsp.arrays import only_rises
from lsnet.io.base import NotAudio
from lsnet.io.text_tables import Table, looks_numeric
from lsnet.utils.errors import LsnetError

GAPS = frozenset(
    {"nan", "na", "n/a", "null", "inf", "-inf", "none", "", "#n/a", "#div/0!", "#value!", "#ref!", "#num!"}
)
FAULT = re.compile(r"^\W*(err(or)?|over(flow|load|range)?|ovf|missing|invalid|clip(ped)?|\?+|-+)\W*$", re.IGNORECASE)
UNIT = re.compile(
    r"[(\[].*[)\]]|\S{0,2}|a\.u\.|(milli|micro)?(volts?|sec(ond)?s?)|[mkuµ]Pa|counts?|LSB|dB\w*", re.IGNORECASE
)
LATE_HEADER = 20
"""A header is sought this many rows below the first number, which may belong to a title."""


@dataclass(frozen=True)
class Layout:
    """The rows and columns of a table that hold samples."""

    start: int
    """The index of the first row of samples."""
    columns: list[int]
    """The columns that hold numbers."""


def _numeric_columns(table: Table) -> list[int]:
    middle = [cells for _, cells in table.rows[len(table.rows) // 2 :][:200]]
    return [
        column
        for column in range(max(map(len, middle), default=0))
        if 2 * sum(len(cells) > column and looks_numeric(cells[column]) for cells in middle) > len(middle)
    ]


def _numbers_its_columns(rows: list[list[str]]) -> bool:
    """Whether the first row is 0,1,2..., the header that pandas writes for columns without names."""
    first, rest = rows[0], rows[1:50]
    if not rest or first != [str(number) for number in range(len(first))]:
        return False
    if all(re.search(r"[.,eE]", "".join(cells)) for cells in rest):
        return len(first) > 1 or not any(cells[0].lstrip("-").isdigit() for cells in rest)
    return len(first) > 1 and [cells[0] for cells in rest[:2]] != ["1", "2"]


def find_layout(table: Table) -> Layout:
    """Find the samples below any title, header and units."""
    columns = _numeric_columns(table)
    rows = [[cells[column] if column < len(cells) else "" for column in columns] for _, cells in table.rows]

    def is_header(index: int) -> bool:
        return all(not looks_numeric(cell) for cell in rows[index]) and any(c.lower() not in GAPS for c in rows[index])

    def is_sample(index: int) -> bool:
        """A row that starts with a number is a sample, even if it is damaged. So is a gap below the first row."""
        first, *rest = rows[index]
        gap = first.lower() in GAPS and (bool(first) or (index > 0 and any(map(looks_numeric, rest))))
        return looks_numeric(first) or (gap and not is_header(index))

    start = next((index for index in range(len(rows)) if columns and is_sample(index)), None)
    if start is None:
        kind = NotAudio if table.path.suffix.lower() == ".txt" else LsnetError  # notes lie beside recordings
        raise kind(f"{table.path}: no column of numbers")
    for index in range(start + 1, min(start + LATE_HEADER, len(rows) - 1)):
        # Above a late header stand settings: rows of other lengths, with names, or a single row of values.
        above = [cells for _, cells in table.rows[start:index]]
        plain = [cells for cells in above if len(cells) == len(table.rows[index + 1][1]) and looks_numeric(cells[0])]
        if is_header(index) and len(plain) <= (len(columns) > 1 and all(rows[index])):
            start = index + 1
    start += not any(map(is_header, range(start)[-1:])) and _numbers_its_columns(rows[start:])
    headers = [index for index in range(start) if is_header(index) and all(rows[index])]
    width = len(table.rows[min(start, len(rows) - 1)][1])
    while start and len(table.rows[start - 1][1]) == width and any(map(looks_numeric, rows[start - 1])):
        if not headers or headers[-1] >= start - 1 or len(table.rows[headers[-1]][1]) != width:
            break
        start -= 1  # below a header, a row with a number in it is a sample, and its word is named as an error
    return Layout(start, columns)


def doubtful_line(table: Table, layout: Layout) -> int | None:
    """The line just above the samples, if it is taken for a title or a unit and may be a damaged sample."""
    if not layout.start or len(table.rows[layout.start - 1][1]) != len(table.rows[layout.start][1]):
        return None
    line, cells = table.rows[layout.start - 1]
    cells = [cells[column] for column in layout.columns if column < len(cells)]
    if all(map(looks_numeric, cells)):  # the header that pandas writes
        return None
    if any(map(looks_numeric, cells)):
        return line
    follows_header = layout.start > 1 and len(table.rows[layout.start - 2][1]) == len(table.rows[layout.start][1])
    is_fault = any(FAULT.search(cell) for cell in cells)
    return line if is_fault or (follows_header and not all(map(UNIT.fullmatch, cells))) else None


def column_names(table: Table, layout: Layout) -> list[str]:
    """From the nearest rows above the samples that reach all columns of numbers: a header, and perhaps its units."""
    width = max(len(cells) for _, cells in table.rows[layout.start :])
    above = [cells for _, cells in table.rows[: layout.start][-2:] if len(cells) > layout.columns[-1]]
    header = next((cells for cells in above if all(cells[column] for column in layout.columns[1:])), [])
    return [header[column] if column < len(header) else "" for column in range(width)]


def has_decimal_commas(table: Table, start: int) -> bool:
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
    if only_rises(np.array([float(pair[0]) for pair in pairs])):
        return False
    raise LsnetError(
        f"{table.path}, line {table.rows[start][0]}: {','.join(pairs[0])!r} may be one number or two; "
        "pass --decimal , for one, or --decimal . for two"
    )


def is_spaced(table: Table) -> bool:
    """Whether spaces divide the columns, as numpy.savetxt writes them, and are not marks of thousands."""
    rows = [cells for _, cells in table.rows[len(table.rows) // 2 :][:50]]
    parts = [table.delimiter.join(cells).split() for cells in rows]
    if table.delimiter != "," or any(cell.startswith(" ") for cells in rows for cell in cells):
        return False
    whole = all(looks_numeric(cell) for cells in rows for cell in cells if cell)
    return not whole and all(
        len(words) > 1 and sum(map(looks_numeric, words)) >= max(2, len(words) - 1) for words in parts
    )
