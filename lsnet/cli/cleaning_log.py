"""The CSV file of `lsnet denoise --log`: a row for each input."""

import csv
import hashlib
import io
import os
from collections.abc import Iterable
from pathlib import Path

from lsnet.io.text_tables import as_text, from_text, read_table
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

FORMAT_VERSION = 1
NUMBERS = ("quality_score", "removed_db", "removed_in_pauses_db", "rumble_db", "heart_db", "gain_db")
COUNTS = ("clicks", "clipped_stretches", "friction_stretches")
COLUMNS = (
    *("input", "status", "output", "found", *NUMBERS, *COUNTS, "warnings", "error"),
    *("input_sha256", "lsnet_version", "model", "model_digest", "settings", "format_version"),
)
DONE, FAILED, SKIPPED, WAITING = "done", "failed", "skipped", "waiting"

Row = dict[str, str]


def file_digest(path: Path) -> str:
    """The SHA-256 of a file, or nothing if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def _key(output: str | Path) -> str:
    return os.path.normcase(os.path.abspath(output))


def _read(path: Path) -> tuple[list[str], list[Row]]:
    """The columns and the rows, also after a spreadsheet has saved the file, or a crash has cut its last line."""
    table = read_table(path, ["input_sha256"])
    start = next(
        (index for index, (_, cells) in enumerate(table.rows) if "input_sha256" in map(str.lower, cells)), None
    )
    if start is None:
        raise LsnetError(f"--log {path}: exists, and is not a log of lsnet; choose another name")
    header = [name.lower() if name.lower() in COLUMNS else from_text(name) for name in table.rows[start][1]]
    rows = []
    for line, cells in table.rows[start + 1 :]:
        row = dict(zip(header, map(from_text, cells), strict=False))
        if line == table.rows[-1][0] and not row.get("format_version") and row.get("input"):
            continue
        if row.get("format_version") and table.number(row["format_version"].replace(",", "."), line) > FORMAT_VERSION:
            raise LsnetError(f"--log {path}: made by a newer lsnet; upgrade to add to it")
        if "status" in row:
            row["status"] = row["status"].lower()
        rows.append(row | {name: row[name].replace(",", ".") for name in NUMBERS if name in row})
    return [name for name in header if name], rows


class CleaningLog:
    """Each row is appended at once, so that an interruption loses none. Of two for one output, the later counts."""

    def __init__(self, path: Path) -> None:
        self._path, self._columns = path, list(COLUMNS)
        self._rows: dict[str, Row] = {}
        if path.exists() and path.stat().st_size:
            columns, rows = _read(path)
            self._columns += [name for name in columns if name not in COLUMNS]  # the user's own
            for number, row in enumerate(rows):
                self._rows[_key(row["output"]) if row.get("output") else str(number)] = row

    def row_of(self, output: Path) -> Row:
        """It is empty if there is none."""
        return self._rows.get(_key(output), {})

    def _text(self, rows: Iterable[Row]) -> str:
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        for row in rows:
            writer.writerow(
                row.get(name, "") if name in NUMBERS else as_text(row.get(name, "")) for name in self._columns
            )
        return text.getvalue()

    def _put(self, row: Row) -> Row:
        users = {name: text for name, text in self.row_of(Path(row["output"])).items() if name not in COLUMNS}
        whole = self._rows[_key(row["output"])] = users | row | {"format_version": str(FORMAT_VERSION)}
        return whole

    def save(self, rows: Iterable[Row] = ()) -> None:
        """Write the file anew, with `rows` too. Its first bytes tell Excel that it is UTF-8."""
        for row in rows:
            self._put(row)
        header = {name: name for name in self._columns}
        write_file(self._path, "\ufeff" + self._text([header, *self._rows.values()]))

    def append(self, row: Row) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(self._text([self._put(row)]).encode(errors="replace"))
        except OSError as error:
            raise LsnetError(f"--log {self._path}: cannot write: {error.strerror}") from None
