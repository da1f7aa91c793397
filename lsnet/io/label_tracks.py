"""Label tracks, as Audacity exports them: a line for each label, with its start, its end and its text."""

import logging
from dataclasses import replace
from pathlib import Path

from lsnet.io.text_tables import CLOCK, Table, declared_delimiter, looks_numeric, parse_table, read_text
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

ENDINGS = (".labels.txt", ".txt")
"""After the name of a recording, with or without its suffix."""


def _label_table(path: Path) -> Table:
    """Audacity writes tabs, and quotes nothing. A spreadsheet may have saved the file in any way."""
    text, encoding = read_text(path)
    delimiter, text = declared_delimiter(text)
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if not lines or any("\t" in line.strip() for _, line in lines):
        rows = [(number, [cell.strip().strip('"') for cell in line.strip().split("\t")]) for number, line in lines]
        table = Table(path, rows, "\t", encoding)
    else:
        table = parse_table(path, text, encoding, delimiter)
    return replace(
        table, rows=[(number, cells if len(cells) > 1 else cells[0].split(None, 2)) for number, cells in table.rows]
    )


def _is_time(cell: str) -> bool:
    return bool(looks_numeric(cell) or CLOCK.fullmatch(cell))


def read_label_track(path: Path) -> list[tuple[float, float, str]]:
    """Start, end and text of each label. A title or a header may stand above them."""
    table = _label_table(path)
    rows = [(line, cells) for line, cells in table.rows if any(cells) and cells[0] != "\\"]  # that has frequencies
    while len(rows) > 1 and not any(map(_is_time, rows[0][1][:2])):
        del rows[0]
    decimal = table.decimal_mark((cell for _, cells in rows for cell in cells[:2]), "save it with tabs")
    labels = []
    for line, cells in rows:
        if len(cells) < 2:
            raise LsnetError(f"{path}, line {line}: a label needs a start and an end, in seconds")
        start_s, end_s = (table.seconds(cell, line, decimal) for cell in cells[:2])
        if end_s < start_s:
            raise LsnetError(f"{path}, line {line}: the label ends at {end_s:g} s, before it starts")
        if end_s == start_s:
            log.warning("%s, line %d: marks a point and not a stretch, and is left out", path, line)
        else:
            labels.append((start_s, end_s, " ".join(cells[2:]).strip()))
    return labels


def has_labels(path: Path) -> bool:
    """Whether any line of a text file begins with two times, as no line of a note does."""
    starts = (cells[:2] for _, cells in _label_table(path).rows if len(cells) > 1)
    return any(all(map(_is_time, cells)) for cells in starts)
