"""Text tables as spreadsheets save them: any Unicode encoding, delimiter and decimal mark."""

import codecs
import csv
import io
import itertools
import logging
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from lsnet.utils.constants import MAX_TABLE_BYTES
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

WRITTEN_AS = {"utf-8": "utf-8", "cp1252": "cp1252"} | {
    f"{name}{order}": name for name in ("utf-16", "utf-32") for order in ("le", "be")
}
"""The encodings that are read, each with the one that writes its byte order mark again."""
NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?", re.ASCII)
MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
HUNDREDS = re.compile(r"[+-]?[1-9]\d\d")
GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\d{mark}]).*") for mark in ".,"}
SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d+)?)", re.ASCII)
LINES_FOR_GUESS = 200
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def read_text(path: Path) -> tuple[str, str]:
    """The text of a file, and the name of its encoding. Excel saves CSV files as Windows-1252."""
    from bs4 import UnicodeDammit  # not before it is needed, since most commands read no text

    try:
        if path.stat().st_size > MAX_TABLE_BYTES:
            raise LsnetError(f"{path}: larger than the limit of {MAX_TABLE_BYTES >> 20} MiB for text files")
        data = path.read_bytes()
    except OSError as error:
        raise LsnetError(f"{path}: {error.strerror}") from None
    if data in (b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE):  # the library takes an empty text for a failure
        return "", "utf-8"
    decoded = UnicodeDammit(data, user_encodings=["utf-8", "cp1252"])
    text, encoding = (decoded.unicode_markup or "").rstrip("\x1a\x00"), WRITTEN_AS.get(str(decoded.original_encoding))
    if encoding is None or decoded.contains_replacement_characters or "\x00" in text:
        raise LsnetError(f"{path}: not a text file in an encoding that lsnet reads; save it as UTF-8")
    if encoding == "cp1252":
        log.warning("%s: not Unicode, so read as Windows-1252; save it as UTF-8 if names look wrong", path)
    return text, "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else encoding


def _bare(cell: str) -> str:
    return SPACED.sub("", unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("\u2212", "-"))


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return NUMERIC.fullmatch(_bare(cell)) is not None


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula. `from_text` undoes it."""
    return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


@dataclass(frozen=True)
class Table:
    """The cells of a text table, with its delimiter and encoding."""

    path: Path
    rows: list[tuple[int, list[str]]]
    """Line number and trimmed cells of each row that is not empty."""
    delimiter: str
    encoding: str

    def decimal_mark(self, cells: Iterable[str], option: str) -> str:
        """The decimal mark that `cells` use. Where 1,234 could be either, the error points to `option`."""
        doubtful, has_hundreds = "", False
        for cell in map(_bare, cells):
            has_hundreds = has_hundreds or bool(HUNDREDS.fullmatch(cell))
            marks = [character for character in cell if character in ".,"]
            if not marks or not NUMERIC.fullmatch(cell):
                continue
            if len(marks) > 1 and len(set(marks)) == 1:
                return "," if marks[0] == "." else "."
            if not MAY_BE_THOUSANDS.fullmatch(cell):
                return marks[-1]
            doubtful = cell
        # Beside 596, a cell such as 1,168 is as likely a whole number. So is 1.168 where semicolons are the custom.
        may_group = "," in doubtful or ("." in doubtful and self.delimiter == ";")
        if may_group and (has_hundreds or self.delimiter == ","):
            raise LsnetError(f"{self.path}: {doubtful!r} may hold decimals or thousands; say which: {option}")
        return "," if "," in doubtful else "."

    def number(self, cell: str, line: int, decimal: str = ".") -> float:
        text, grouping = _bare(cell), "," if decimal == "." else "."
        if GROUPED[grouping].fullmatch(text):
            text = text.replace(grouping, "")
        try:
            value = float(text.replace(",", ".")) if NUMERIC.fullmatch(text) and grouping not in text else math.nan
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise LsnetError(f"{self.path}, line {line}: {cell[:40]!r} is not a number (decimal mark {decimal!r})")
        return value

    def seconds(self, cell: str, line: int, decimal: str = ".") -> float:
        """A number, or a time as a clock shows it: 1:02.5 or 00:01:02.500."""
        if not (clock := CLOCK.fullmatch(_bare(cell))):
            return self.number(cell, line, decimal)
        return 3600 * float(clock[1] or 0) + 60 * float(clock[2]) + float(clock[3].replace(",", "."))


def _find_delimiter(lines: list[str]) -> str:
    """The first candidate that splits most lines alike. The comma is last, since it may be a decimal mark."""
    sample = lines[:LINES_FOR_GUESS]
    for delimiter in "\t;|":
        width, count = Counter(len(row) for row in csv.reader(sample, delimiter=delimiter)).most_common(1)[0]
        if width > 1 and (2 * count >= len(sample) or all(delimiter in line for line in sample[-2:])):
            return delimiter
    return "\t" if all("\t" in line for line in sample[-2:]) else ","


def declared_delimiter(text: str) -> tuple[str | None, str]:
    """The delimiter that Excel's first line `sep=;` names, and the text without that."""
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    return (declared[1], text[declared.end() :]) if declared else (None, text)


def heading_key(cell: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", cell.lower())


def _header_delimiter(text: str, headings: Collection[str]) -> str | None:
    """The delimiter of the first line that has one of `headings` among several cells."""
    wanted = set(map(heading_key, headings))
    for line in itertools.islice(io.StringIO(text, newline=None), LINES_FOR_GUESS):
        for delimiter in "\t;|,":
            cells = line.split(delimiter)
            if len(cells) > 1 and not wanted.isdisjoint(map(heading_key, cells)):
                return delimiter
    return None


def read_table(path: Path, headings: Collection[str] = ()) -> Table:
    """Read a table in any Unicode encoding. The header, which has one of `headings`, decides the delimiter."""
    text, encoding = read_text(path)
    delimiter, text = declared_delimiter(text)
    return parse_table(path, text, encoding, delimiter or _header_delimiter(text, headings))


def parse_table(path: Path, text: str, encoding: str, delimiter: str | None) -> Table:
    """Split text into cells. Without a `delimiter`, it is guessed."""
    lines = [line for line in text.splitlines() if line.strip()]
    if not lines:
        raise LsnetError(f"{path}: the file is empty")
    try:
        delimiter = delimiter or _find_delimiter(lines)
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows, first_line = [], 1
        for row in reader:  # a quoted cell may span lines
            rows.append((first_line, [cell.strip().strip("\u200b\ufeff") for cell in row]))
            first_line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise LsnetError(f"{path}: not a table: {error}") from None
    return Table(path, [(line, cells) for line, cells in rows if any(cells)], delimiter, encoding)


def read_numbers(path: Path) -> list[tuple[int, list[float]]]:
    """Line number and values of each row of a small table of numbers, after any title or header."""
    table = read_table(path)
    rows = [(line, cells[0].split() if len(cells) == 1 else cells) for line, cells in table.rows]
    while len(rows) > 1 and not any(map(looks_numeric, rows[0][1])):
        del rows[0]
    decimal = table.decimal_mark((cell for _, cells in rows for cell in cells), "save it with tabs")
    return [(line, [table.number(cell, line, decimal) for cell in cells if cell]) for line, cells in rows]
