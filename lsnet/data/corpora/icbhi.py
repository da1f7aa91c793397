"""ICBHI 2017: `patient_index_site_mode_device.wav`, and a table of start, end, crackles and wheezes."""

import logging
import re
from itertools import dropwhile
from pathlib import Path

from lsnet.data.corpora.catalogue import CATALOGUE
from lsnet.data.recordings import Event, Recording, Split
from lsnet.io.sound_file import SoundFile
from lsnet.io.text_tables import read_numbers, read_text
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

log = logging.getLogger(__name__)

SPLIT_LINE = re.compile(r"(\d+)_[\w.]+\W+(train|test)\b")
LABELS = {(0, 0): "normal", (1, 0): "crackle", (0, 1): "wheeze", (1, 1): "wheeze+crackle"}


def read_labels(path: Path) -> tuple[Event, ...]:
    """The annotated cycles of one recording."""
    events = []
    for line, values in read_numbers(path):
        if len(values) != 4 or not set(values[2:]) <= {0, 1}:
            raise LsnetError(f"{path}, line {line}: expected start, end, crackles (0 or 1) and wheezes (0 or 1)")
        events.append(Event(values[0], values[1], LABELS[int(values[2]), int(values[3])]))
    return tuple(events)


def _is_split_file(path: Path) -> bool:
    """By its name, or by a first line that names a record and a split."""
    if re.search(r"train.?test|split", path.stem.lower()):
        return True
    with path.open("rb") as file:
        return SPLIT_LINE.search(file.read(400).replace(b"\0", b"").decode(errors="ignore").lower()) is not None


def _official_sides(root: Path, tables: list[Path]) -> dict[str, Split]:
    """By patient, since the file misnames one record and lists two patients in both splits; those two train."""
    splits: dict[str, Split] = {}
    for path in filter(_is_split_file, tables):
        filled = [
            (n, line) for n, line in enumerate(read_text(path)[0].lower().splitlines(), 1) if re.search(r"\w", line)
        ]
        lines = list(dropwhile(lambda numbered: not re.search(r"\d_", numbered[1]), filled))  # a title or a header
        if not lines:
            raise LsnetError(f"{path}: not a split file: no line has a record's name and then train or test")
        for number, line in lines:
            if not (match := SPLIT_LINE.search(line)):
                raise LsnetError(f"{path}, line {number}: expected a record's name and then train or test")
            if splits.get(match[1]) != "train":
                splits[match[1]] = "test" if match[2] == "test" else "train"
    if not splits:
        log.warning(
            "%s: no split file, so the test subjects are drawn by data.split_seed, and are not the challenge's. "
            "Put %s there",
            root,
            CATALOGUE["icbhi"].extras[0],
        )
    return splits


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    sounds = {path.stem: path for path in find_files(root, {".wav"})}
    tables = find_files(root, {".txt", ".csv", ".tsv"})
    labels = {path.stem: path for path in tables if path.suffix.lower() == ".txt"}
    splits = _official_sides(root, [path for path in tables if path.stem not in sounds]) if sounds else {}
    recordings = []
    for name, path in sorted(sounds.items()):
        patient = name.split("_")[0]
        events = read_labels(labels[name]) if name in labels else None
        recordings.append(Recording("icbhi", name, patient, SoundFile(path), events=events, split=splits.get(patient)))
    return recordings
