"""The CSV file of `lsnet denoise --log`: a row for each input."""

import csv
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from lsnet.io.text_tables import as_text, from_text, read_table
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import file_digest, write_file

FORMAT_VERSION = 1
NUMBERS = ("quality_score", "removed_db", "removed_in_pauses_db", "rumble_db", "heart_db", "gain_db")
COUNTS = ("clicks", "clipped_stretches", "friction_stretches")
COLUMNS = (
    *("input", "status", "output", "found", *NUMBERS, *COUNTS, "warnings", "error"),
    *("input_sha256", "lsnet_version", "model", "model_digest", "settings", "format_version"),
    *("output_sha256", "keep_sha256", "working_folder"),
)
DONE, FAILED, SKIPPED, WAITING = "done", "failed", "skipped", "waiting"

Row = dict[str, str]
"""lsnet's cells by the names of their columns. The user's own cells have the keys `#0`, `#1` and so on."""


def digest_cell(path: Path | None) -> str:
    """The SHA-256 of a file, or nothing if there is none or it cannot be read."""
    try:
        return file_digest(path) if path else ""
    except OSError:
        return ""


def _own_places(path: Path, titles: list[str]) -> dict[int, str]:
    """Where lsnet's columns are. A title in another case, such as `Status`, is lsnet's only if `status` is absent."""
    places: dict[int, str] = {}
    for name in COLUMNS:
        found = [place for place, title in enumerate(titles) if title == name]
        found = found or [place for place, title in enumerate(titles) if title.lower() == name]
        if len(found) > 1:
            raise LsnetError(f"--log {path}: has {len(found)} columns named {name}; rename those that you added")
        places |= dict.fromkeys(found, name)
    return places


def _read(path: Path) -> tuple[Row, list[Row]]:
    """The header and the rows, also after a spreadsheet has saved the file, or a crash has cut its last line."""
    header = {name: name for name in COLUMNS}
    if not path.exists() or not path.stat().st_size:
        return header, []
    table = read_table(path, ["input_sha256"])
    starts = [index for index, (_, cells) in enumerate(table.rows) if "input_sha256" in map(str.lower, cells)]
    if not starts:
        raise LsnetError(f"--log {path}: exists, and is not a log of lsnet; choose another name")
    lines = table.rows[starts[0] :]
    width = max(len(cells) for _, cells in lines)
    titles, *body = (cells + [""] * (width - len(cells)) for _, cells in lines)
    own = _own_places(path, titles)
    users = [place for place in range(width) if place not in own and any(cells[place] for cells in (titles, *body))]
    header |= {f"#{number}": titles[place] for number, place in enumerate(users)}

    rows = []
    for (line, _), cells in zip(lines[1:], body, strict=True):
        row = {name: from_text(cells[place]) for place, name in own.items()}
        if line == lines[-1][0] and not row.get("format_version") and row.get("input"):
            continue
        if row.get("format_version") and table.number(row["format_version"].replace(",", "."), line) > FORMAT_VERSION:
            raise LsnetError(f"--log {path}: made by a newer lsnet; upgrade to add to it")
        row |= {name: row[name].replace(",", ".") for name in NUMBERS if name in row}
        row |= {f"#{number}": cells[place] for number, place in enumerate(users) if cells[place]}
        rows.append(row | {"status": row.get("status", "").lower()})
    return header, rows


def _text(rows: Iterable[Row], keys: Iterable[str]) -> str:
    """lsnet's text is kept from being run as a formula. The user's cells are written as they were read."""
    keys, texts = list(keys), set(COLUMNS) - set(NUMBERS)
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    for row in rows:
        writer.writerow(as_text(row.get(key, "")) if key in texts else row.get(key, "") for key in keys)
    return text.getvalue()


def users_cells(row: Row) -> Row:
    """The cells of a row that are in the user's own columns."""
    return {key: cell for key, cell in row.items() if key not in COLUMNS}


class CleaningLog:
    """Each row is appended at once, so that an interruption loses none. Of two rows for one output, the later counts.

    Several commands may share a log. Each reads and writes it under a lock.
    """

    def __init__(self, path: Path) -> None:
        self._path = Path(os.path.realpath(path)) if path.is_symlink() else path
        self._folder = os.path.realpath(self._path.parent)
        same_drive = Path(self._folder).drive == Path.cwd().drive
        self._working_folder = os.path.relpath(os.getcwd(), self._folder) if same_drive else os.getcwd()
        self._rows = self._by_output(_read(self._path)[1])

    def _key(self, row: Row) -> str:
        """The real path of a row's output. Rows of earlier releases do not say from which folder it was named."""
        start = os.path.join(self._folder, row["working_folder"]) if row.get("working_folder") else ""
        return os.path.normcase(os.path.realpath(os.path.join(start, row["output"])))

    def _by_output(self, rows: Iterable[Row]) -> dict[str, Row]:
        latest: dict[str, Row] = {}
        for number, row in enumerate(rows):
            key = self._key(row) if row.get("output") else str(number)
            latest[key] = users_cells(latest.get(key, {})) | row
        return latest

    def _stamped(self, row: Row) -> Row:
        return row | {"format_version": str(FORMAT_VERSION), "working_folder": self._working_folder}

    @property
    def rows(self) -> list[Row]:
        """The rows that the log had when it was last read."""
        return list(self._rows.values())

    def row_of(self, output: Path) -> Row:
        """The row of an output, which is empty if there is none."""
        return self._rows.get(self._key({"output": str(output)}), {})

    def has_lost_its_output(self, row: Row) -> bool:
        return bool(row.get("output")) and not os.path.exists(self._key(row))

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self._path.with_name(f".{self._path.name}.lock")):
                yield
        except OSError as error:
            raise LsnetError(f"--log {self._path}: cannot write: {error.strerror}") from None

    def save(self, rows: Iterable[Row] = (), *, without: Iterable[Row] = ()) -> None:
        """Write the file anew, with `rows` too. Its first bytes tell Excel that it is UTF-8."""
        with self._locked():
            header, stored = _read(self._path)
            dropped = set(map(self._key, without))
            kept = [row for row in stored if not row.get("output") or self._key(row) not in dropped]
            self._rows = self._by_output([*kept, *map(self._stamped, rows)])
            write_file(self._path, "\ufeff" + _text([header, *self._rows.values()], header))

    def append(self, row: Row) -> None:
        """Add a row to a file that `save` has written, in which lsnet's columns come first."""
        with self._locked(), self._path.open("ab") as file:
            file.write(_text([self._stamped(row)], COLUMNS).encode(errors="replace"))
