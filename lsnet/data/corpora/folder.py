"""A user's own recordings, with an optional table of subject, label and cycle times."""

import logging
import re
import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from lsnet.data.corpora import icbhi
from lsnet.data.corpora.paired import check_pairs, counterparts
from lsnet.data.corpora.subfolders import places_of, require_subjects
from lsnet.data.recordings import Event, Recording
from lsnet.data.subjects import one_spelling
from lsnet.io.label_tracks import ENDINGS, has_labels, read_label_track
from lsnet.io.signals import Reading
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import SoundFile, open_all
from lsnet.io.text_tables import heading_key, read_table
from lsnet.utils.console import counted
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

log = logging.getLogger(__name__)

COLUMNS = {
    "file": ("file", "filename", "path", "recording", "noisy"),
    "clean": ("clean", "cleanfile", "reference"),
    "subject": ("subject", "subjectid", "patient", "patientid", "participant", "participantid"),
    "label": ("label",),
    "start": ("start", "starts"),
    "end": ("end", "ends"),
}
NO_TABLE = "none"
NO_SUBJECT = frozenset(("nan", "n/a", "#n/a", "null", "-", "–", "?", '"', "''", "〃", "ditto"))
"""What stands in a cell of the column `subject` in place of a name."""
OWN_LABELS = frozenset(("kept", "clipping", "friction", "clicks", "repeating sound removed"))
"""The labels that lsnet's commands write beside their outputs. They mark no breaths."""
HEADINGS = {alias: column for column, aliases in COLUMNS.items() for alias in aliases}


class Row(NamedTuple):
    """A row of a user's table of labels."""

    line: int
    file: str
    subject: str
    label: str
    times: tuple[float, float] | None
    clean: str


def read_labels(path: Path) -> list[Row]:
    """The rows of a user's table of labels, in any common form of CSV."""
    table = read_table(path, COLUMNS["file"])
    headed = ([HEADINGS.get(heading_key(cell)) for cell in cells] for _, cells in table.rows)
    position, header = next(((i, names) for i, names in enumerate(headed) if "file" in names), (0, None))
    if header is None:
        raise LsnetError(
            f"{path}: no header row with a 'file' column; the columns are {', '.join(COLUMNS)}. "
            f"To use no table, set data.labels={NO_TABLE}"
        )
    line, headings = table.rows[position]
    if twice := [name for name in COLUMNS if header.count(name) > 1]:
        raise LsnetError(f"{path}, line {line}: there are two {twice[0]!r} columns")
    if unknown := [heading for heading, name in zip(headings, header, strict=True) if heading and not name]:
        log.warning("%s: ignoring the column(s) %s; those read are %s", path, ", ".join(unknown), ", ".join(COLUMNS))
    records = []
    for line, cells in table.rows[position + 1 :]:
        if any(cells[len(header) :]):
            raise LsnetError(f"{path}, line {line}: more cells than headings; is a comma in a cell not quoted?")
        if cells != headings:
            records.append((line, defaultdict(str, zip(header, cells, strict=False))))
    times = (record[key] for _, record in records for key in ("start", "end"))
    decimal = table.decimal_mark(times, "save the file with semicolons or with decimal points")
    rows = []
    for line, record in records:
        span = None
        if record["start"] or record["end"]:
            span = table.seconds(record["start"], line, decimal), table.seconds(record["end"], line, decimal)
        subject, label = (unicodedata.normalize("NFC", record[key]) for key in ("subject", "label"))
        subject = "" if subject.casefold() in NO_SUBJECT else subject
        rows.append(Row(line, record["file"], subject, label, span, record["clean"]))
    return rows


def _key(name: str) -> str:
    """Windows and macOS write the same name with other slashes, case and accents."""
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./").casefold()


def _rows_by_file(labels: Path, names: list[Path]) -> tuple[dict[Path, list[Row]], dict[Path, Path]]:
    """The rows of each file, and the clean counterpart of those that have one."""
    exact = {name.as_posix(): {name} for name in names}
    whole: dict[str, set[Path]] = defaultdict(set)
    short: dict[str, set[Path]] = defaultdict(set)
    for name in names:
        whole[_key(name.as_posix())].add(name)
        for spelling in (name.with_suffix("").as_posix(), name.name, name.stem):
            short[_key(spelling)].add(name)

    def matching(written: str, line: int) -> Path:
        matches = exact.get(written) or whole[_key(written)] or short[_key(written)]
        if len(matches) != 1:
            cause = "several files; give its path from the corpus's folder" if matches else "no audio file"
            raise LsnetError(f"{labels}, line {line}: {written!r} matches {cause}")
        return next(iter(matches))

    found, clean = defaultdict(list), {}
    for row in read_labels(labels):
        found[name := matching(row.file, row.line)].append(row)
        if row.clean:
            clean[name] = matching(row.clean, row.line)
    if clean and (lone := [rows[0].line for name, rows in found.items() if name not in clean]):
        raise LsnetError(f"{labels}, line {lone[0]}: the cell `clean` is empty, where other files have one")
    return found, clean


def _find_table(root: Path, names: list[Path]) -> Path | None:
    """A table that is named like a recording belongs to that recording alone."""
    stems = {name.stem for name in names}
    tables = [path for path in find_files(root, {".csv", ".tsv"}) if path.parent == root]
    tables = [path for path in tables if path.stem.lower() == "labels"] or [p for p in tables if p.stem not in stems]
    if len(tables) > 1:
        raise LsnetError(f"{root}: holds several tables; name one in data.labels, or set data.labels={NO_TABLE}")
    return tables[0] if tables else None


def _label_track(path: Path) -> tuple[Event, ...] | None:
    """The cycles in the label track beside a recording. ICBHI's annotations are such tracks too."""
    stems = (path, path.with_suffix(""))
    tracks = [track for stem in stems for ending in ENDINGS if (track := Path(f"{stem}{ending}")).is_file()]
    if len(tracks := [track for track in tracks if has_labels(track)]) > 1:
        raise LsnetError(f"{path}: both {tracks[0].name} and {tracks[1].name} may be its labels; remove one")
    labels = [label for track in tracks for label in read_label_track(track) if label[2] not in OWN_LABELS]
    return tuple(Event(start_s, end_s, icbhi.LABELS.get(text, text)) for start_s, end_s, text in labels) or None


def _by_pattern(name: Path, pattern: str) -> str:
    """The pattern's first group, or all that it matches, in the file's name or else in its path."""
    match = re.search(pattern, name.stem) or re.search(pattern, name.as_posix())
    if not match or not (subject := match[min(1, len(match.groups()))]):
        raise LsnetError(f"data.subject_pattern={pattern}: finds no subject in {name}")
    return subject


def _warn_of_two_splits(recordings: list[Recording], root: Path) -> None:
    splits: dict[str, set[str | None]] = defaultdict(set)
    for recording in recordings:
        splits[recording.subject] |= {recording.split} - {None}
    if shared := sorted(subject for subject in splits if len(splits[subject]) > 1):
        log.warning(
            "%s: the folders of two splits share %s, such as %s. Each is assigned to one split, and is "
            "never both trained and tested on",
            *(root, counted(len(shared), "subject"), shared[0]),
        )


def read(
    root: Path,
    labels: str | Path | None = None,
    clean_root: Path | None = None,
    *,
    signals: tuple[str, ...] = (),
    subject_pattern: str | None = None,
    with_label_tracks: bool = False,
    needs_subjects: bool = False,
) -> list[Recording]:
    """Without a table or a pattern, a file's subject is its first subfolder that names no split and no class.

    A file without such a subfolder is a subject of its own, unless that is refused by `needs_subjects`.
    With `clean_root`, or a table that has the column `clean`, the files are noisy ones and each has a counterpart.
    """
    sounds = {sound.path.relative_to(root): sound for sound in open_all(find_audio(root), signals)}
    names = list(sounds)
    table = None if labels == NO_TABLE else Path(labels).expanduser() if labels else _find_table(root, names)
    described, clean_names = _rows_by_file(table, names) if table and names else ({}, {})
    if table and (unlisted := len(set(names) - described.keys() - set(clean_names.values()))):
        log.warning("%s: %d audio file(s) are not listed, and are left out", table, unlisted)
    listed = {name: described.get(name, []) for name in (sorted(described) if table else names)}

    places = places_of(listed, paired=bool(clean_names))
    if needs_subjects and not subject_pattern:
        unstated = {name: places[name] for name, rows in listed.items() if not any(row.subject for row in rows)}
        require_subjects(unstated, root, table, are_all=len(unstated) == len(listed))

    def unstated_subject(name: Path) -> str:
        if subject_pattern:
            return _by_pattern(name, subject_pattern)
        split, label, subject, _ = places[name]
        return subject or (name.name if clean_names and not (split or label) else name.as_posix())

    given = {
        name: [row.subject for row in rows if row.subject] or [unstated_subject(name)] for name, rows in listed.items()
    }
    spelling = one_spelling([subject for subjects in given.values() for subject in subjects], table or root)
    cleans = {name: sounds[clean] for name, clean in clean_names.items()}
    if clean_root:
        paths = counterparts(list(listed), root, clean_root)
        cleans = {name: SoundFile(path, Reading(signals=signals)) for name, path in paths.items()}
    recordings = []
    for name, rows in listed.items():
        subjects = sorted({spelling[subject] for subject in given[name]})
        if len(subjects) > 1:
            raise LsnetError(f"{table}: {name} is given to two subjects, {subjects[0]!r} and {subjects[1]!r}")
        # Labels go to W&B, so a folder that turns out to be a person is none.
        of_folder = places[name].label if places[name].label not in given[name] else None
        label = next((row.label for row in rows if row.label and not row.times), of_folder or "unlabelled")
        events = tuple(Event(*row.times, row.label or label) for row in rows if row.times) or None
        source, noisy = (cleans[name], sounds[name]) if cleans else (sounds[name], None)
        if not events and with_label_tracks and labels != NO_TABLE and (track := _label_track(source.path)):
            events = tuple(event._replace(label=event.label or label) for event in track)
        split = places[name].split
        recordings.append(Recording("folder", name.as_posix(), subjects[0], source, label, events, split, noisy=noisy))
    check_pairs(recordings, root)
    _warn_of_two_splits(recordings, root)
    return recordings
