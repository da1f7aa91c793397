"""Signals stored as text: a row for each sample and a column for each channel, or the other way round."""

import csv
import io
import logging
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, compress, islice, zip_longest
from pathlib import Path

import numpy as np

from lsnet.dsp.arrays import only_rises
from lsnet.dsp.chunks import as_blocks
from lsnet.io.base import LONGEST_GAP_S
from lsnet.io.signals import Signal, choice_note, guessed, named
from lsnet.io.table_layout import column_names, doubtful_line, find_layout, has_decimal_commas, is_spaced
from lsnet.io.text_tables import (
    FORMULA_STARTS,
    HUNDREDS,
    Table,
    as_text,
    declared_delimiter,
    looks_numeric,
    parse_table,
    read_text,
)
from lsnet.io.time_gaps import Gaps, closed, find_gaps, opened
from lsnet.utils.constants import MAX_CHANNELS, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import atomic_write

log = logging.getLogger(__name__)

HEAD_LINES = 2000
BATCH_CELLS = 1 << 15
FEWEST_IN_A_ROW = 16
"""A table with fewer rows than this, and at least as many columns, has a channel in each row."""
MOST_MARKS = 5000
"""So many numbers with a point or comma are looked at to find the decimal mark."""

Rows = list[list[str]]


def _kept(cell: str) -> str:
    """A cell that is written back as it was, but never as a formula."""
    return as_text(cell) if cell.startswith(FORMULA_STARTS[:-1]) and not looks_numeric(cell) else cell


def _lines(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")


def _turned(data: bytes, delimiter: str) -> bytes:
    """Rows as columns. The cells are taken one at a time, since a row may hold millions."""
    mark = re.escape(delimiter.encode())
    cell = re.compile(rb"\S+" if delimiter == " " else rb'(?:^|(?<=%b)) *("[^"]*"|[^%b]*)' % (mark, mark))
    rows = ((match[0] for match in cell.finditer(line)) for line in data.splitlines() if line.strip())
    output = io.BytesIO()
    output.writelines(delimiter.encode().join(cells) + b"\n" for cells in zip_longest(*rows, fillvalue=b""))
    return output.getvalue()


def _turned_back(data: bytes, delimiter: str) -> bytes:
    """Columns as rows."""
    rows = [io.StringIO() for _ in next(csv.reader(_lines(data), delimiter=delimiter))]
    for cells in csv.reader(_lines(data), delimiter=delimiter):
        for row, cell in zip(rows, cells, strict=False):
            row.write(f'"{cell}"{delimiter}' if delimiter in cell else cell + delimiter)
    return b"".join(row.getvalue()[:-1].encode() + b"\r\n" for row in rows)


def _row_delimiter(data: bytes) -> str | None:
    """The delimiter, if each row is a channel."""
    filled = filter(bytes.strip, (match[0] for match in re.finditer(rb"[^\r\n]+", data)))
    lines = list(islice(filled, MAX_CHANNELS + 1))
    for delimiter in "\t;, " if 0 < len(lines) <= MAX_CHANNELS else "":
        cells = min(line.count(delimiter.encode()) + 1 for line in lines)
        if cells > MAX_CHANNELS or cells >= FEWEST_IN_A_ROW > len(lines):
            third = lines[0].split(delimiter.encode(), 3)[2].decode().strip('" ')
            return delimiter if looks_numeric(third or "0") else None
    return None


class SampleTable:
    """Offers what `SoundFile` does. The title, the header, and columns that are not sound are written back unchanged.

    The text is held once, and parsed in batches.
    """

    subtype = "FLOAT"
    format: str | None = None

    def __init__(self, path: Path, rate: int, decimal: str | None = None, signals: tuple[str, ...] = ()) -> None:
        self.path, self.rate = path, rate
        text, self._encoding = read_text(path)
        delimiter, text = declared_delimiter(text)
        self._data = text.encode(errors="replace")
        del text
        self._in_rows = _row_delimiter(self._data)
        if self._in_rows:
            self._data, delimiter = _turned(self._data, self._in_rows), self._in_rows
        self._head = self._read_head(delimiter, decimal)
        layout = find_layout(self._head)
        self._first_line = self._head.rows[layout.start][0]
        if line := doubtful_line(self._head, layout):
            log.warning("%s, line %d: is taken for a heading; if it is a damaged sample, that is left out", path, line)
        self._decimal = decimal or self._find_decimal(layout.columns)
        errors: dict[int, tuple[int, str]] = {}
        self._batches = self._read_numbers(layout.columns, errors)
        self._gaps: Gaps = []
        self._columns = self._keep_sound(layout.columns, column_names(self._head, layout), signals)
        if found := [errors[column] for column in self._columns if column in errors]:
            raise LsnetError(min(found)[1])
        self.frames = sum(map(len, self._batches)) + sum(missing for _, missing in self._gaps)
        self.channels = len(self._columns)
        self.peak: float | None = max(float(np.abs(batch).max()) for batch in self._batches)
        if self.channels > MAX_CHANNELS:
            raise LsnetError(f"{path}: {self.channels} columns of samples; there must be from 1 to {MAX_CHANNELS}")

    def _read_head(self, delimiter: str | None, decimal: str | None) -> Table:
        text = "".join(islice(_lines(self._data), HEAD_LINES))
        head = parse_table(self.path, text, self._encoding, delimiter)
        if not delimiter and is_spaced(head):
            return parse_table(self.path, text, self._encoding, " ")
        start = find_layout(head).start
        quoted = any("," in cell for _, cells in head.rows[start:] for cell in cells)
        if head.delimiter == "," and not quoted and (decimal == "," if decimal else has_decimal_commas(head, start)):
            return parse_table(self.path, text, self._encoding, ";")
        return head

    def _rows(self) -> Iterator[tuple[int, Rows]]:
        """Batches of the rows from the first sample on, blank ones too, each with the number of its first line."""
        lines = islice(_lines(self._data), self._first_line - 1, None)
        reader = csv.reader(lines, delimiter=self._head.delimiter, skipinitialspace=True)
        size = max(1, BATCH_CELLS // max(len(cells) for _, cells in self._head.rows))
        try:
            while (line := self._first_line + reader.line_num) and (rows := list(islice(reader, size))):
                yield line, rows
        except csv.Error as error:
            raise LsnetError(f"{self.path}: not a table: {error}") from None

    def _find_decimal(self, columns: list[int]) -> str:
        marks = [mark for mark in (b".", b",") if mark != self._head.delimiter.encode() or b'"' in self._data]
        if not any(mark in self._data for mark in marks):
            return "."
        cells = (row[c] for _, rows in self._rows() for row in rows for c in columns if c < len(row))
        telling = (cell for cell in cells if "." in cell or "," in cell or HUNDREDS.fullmatch(cell))
        return self._head.decimal_mark(islice(telling, MOST_MARKS), "--decimal")

    def _quickly(self, rows: Rows, column: int) -> Array | None:
        """None unless every cell is a plain number."""
        try:
            text = "\n".join([row[column] for row in rows])
            if "_" in text or ("," if self._decimal == "." else ".") in text:
                return None
            values = np.array(text.replace(",", ".").split("\n"), float)
        except (IndexError, ValueError):
            return None
        return values if len(values) == len(rows) and np.isfinite(values).all() else None

    def _carefully(self, rows: Rows, lines: list[int], column: int, errors: dict[int, tuple[int, str]]) -> Array:
        """NaN for a bad cell. It is an error only if the column turns out to hold samples."""
        values = np.full(len(rows), np.nan)
        for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
            try:
                values[index] = self._head.number(row[column] if column < len(row) else "", line, self._decimal)
            except LsnetError as error:
                errors.setdefault(column, (line, str(error)))
        return values

    def _read_numbers(self, columns: list[int], errors: dict[int, tuple[int, str]]) -> list[Array]:
        """The values of `columns`, in batches. The first bad cell of each goes into `errors`."""
        batches: list[Array] = []
        blank_lines, last_line = [], 0
        self._widest = 0
        for line, rows in self._rows():
            lines = list(range(line, line + len(rows)))
            parsed = [self._quickly(rows, column) for column in columns]
            if any(values is None for values in parsed):
                filled = [bool("".join(row).strip()) for row in rows]
                blank_lines += [number for number, keep in zip(lines, filled, strict=True) if not keep]
                if not (rows := list(compress(rows, filled))):
                    continue
                lines = list(compress(lines, filled))
                parsed = [self._quickly(rows, column) for column in columns]
            batch: Array = np.empty((len(rows), len(columns)))
            for index, (column, values) in enumerate(zip(columns, parsed, strict=True)):
                batch[:, index] = self._carefully(rows, lines, column, errors) if values is None else values
            batches.append(batch)
            last_line, self._widest = lines[-1], max(self._widest, *map(len, rows))
        self._check_blanks([line for line in blank_lines if line < last_line], last_line)
        if not batches:
            raise LsnetError(f"{self.path}: no column of numbers")
        return batches

    def _keep_sound(self, columns: list[int], names: list[str], wanted: tuple[str, ...]) -> list[int]:
        """Drops all else from the batches, and gives the columns that stay."""
        if len(columns) == 1 and not wanted:
            return columns
        signals = [
            Signal(names[column], self.rate, np.concatenate([batch[:, place] for batch in self._batches]))
            for place, column in enumerate(columns)
        ]
        clocks = [place for place, signal in enumerate(signals) if only_rises(signal.values)]
        labels = [names[column] or f"column {column + 1}" for column in columns]
        if wanted:
            asked = sorted(named(names, wanted, self.path))
            if texts := [column for column in asked if column not in columns]:
                raise LsnetError(f"{self.path}: column {texts[0] + 1} holds no numbers")
            places = [columns.index(column) for column in asked]
        else:
            places = guessed(signals) if len(clocks) < len(signals) else clocks[-1:]
            if others := [label for place, label in enumerate(labels) if place not in (*places, *clocks)]:
                log.warning("%s: %s", self.path, choice_note([labels[place] for place in places], others))
        for place in (place for place in clocks if place not in places and not self._gaps):
            self._note_gaps(find_gaps(signals[place].values), labels[place])
        for index, batch in enumerate(self._batches):
            self._batches[index] = batch[:, places]
        return [columns[place] for place in places]

    def _note_gaps(self, gaps: Gaps, label: str) -> None:
        if missing_s := sum(missing for _, missing in gaps) / self.rate:
            self._gaps = gaps if missing_s < LONGEST_GAP_S else []
            fate = "count as silence" if self._gaps else "are closed up"
            log.warning("%s: %s shows gaps of %.2f s in all, which %s", self.path, label, missing_s, fate)

    def _check_blanks(self, lines: list[int], last_line: int) -> None:
        """A pair of quotes is an empty sample. A blank line may be one too, unless every other line is blank."""
        if not lines:
            return
        blank = set(lines)
        for line, text in enumerate(islice(_lines(self._data), lines[-1]), 1):
            if line in blank and text.strip() == '""':
                raise LsnetError(f"{self.path}, line {line}: the sample is empty")
        if 2 * len(lines) < last_line - self._first_line:
            log.warning(
                "%s: %d empty row(s) among the samples are left out, first at line %d", self.path, len(lines), lines[0]
            )

    def tags(self) -> dict[str, str]:
        return {}

    def blocks(self) -> Iterator[Array]:
        return opened(self._batches, self._gaps)

    def _texts(self, values: Array) -> list[str]:
        return ("%.10g " * len(values) % tuple(values.tolist())).replace(".", self._decimal).split()

    def _output_rows(self, blocks: Iterable[Array]) -> Iterator[Iterable[Iterable[str]]]:
        yield (map(_kept, cells) for line, cells in self._head.rows if line < self._first_line)
        pieces = (piece for block in closed(blocks, self._gaps) for piece in as_blocks(block))
        if self._widest == self.channels:  # nothing but samples, so the text need not be read again
            yield from (zip(*map(self._texts, piece.T), strict=True) for piece in pieces)
            return
        held: Array = np.zeros((0, self.channels))
        for _, batch in self._rows():
            rows = [row for row in batch if "".join(row).strip()]
            while len(held) < len(rows):
                held = np.concatenate([held, next(pieces)])
            columns: list[Iterable[str]] = [map(_kept, cells) for cells in zip_longest(*rows, fillvalue="")]
            for column, values in zip(self._columns if rows else (), held[: len(rows)].T, strict=False):
                columns[column] = self._texts(values)
            held = held[len(rows) :]
            yield zip(*columns, strict=True)
        deque(pieces, maxlen=0)  # the source may have work left after its last block

    def write_like(self, path: Path, blocks: Iterable[Array]) -> None:
        """Write `blocks` in place of the samples. A change between .csv and .tsv changes the delimiter."""
        delimiter = self._head.delimiter
        if path.suffix.lower() != self.path.suffix.lower():
            delimiter = "\t" if path.suffix.lower() == ".tsv" else "," if self._decimal == "." else ";"
        rows = chain.from_iterable(self._output_rows(blocks))
        with atomic_write(path) as temporary:
            with temporary.open(
                "w", encoding="utf-8" if self._in_rows else self._encoding, errors="replace", newline=""
            ) as file:
                csv.writer(file, delimiter=delimiter).writerows(rows)
            if self._in_rows:
                temporary.write_bytes(
                    _turned_back(temporary.read_bytes(), delimiter).decode().encode(self._encoding, "replace")
                )


def write_samples(path: Path, blocks: Iterable[Array]) -> None:
    """Audio as a table without a header."""
    with atomic_write(path) as temporary, temporary.open("w", newline="") as file:
        for block in blocks:
            np.savetxt(file, block, "%.10g", "\t" if path.suffix.lower() == ".tsv" else ",")
