"""ICBHI 2017: `patient_index_site_mode_device.wav`, and a table of start, end, crackles and wheezes."""

import re
from itertools import dropwhile
from pathlib import Path

from lsnet.data.corpora.own_files import by_name, named_like
from lsnet.data.recordings import Event, Recording, Split
from lsnet.io.sound_file import SoundFile
from lsnet.io.text_tables import read_numbers, read_text
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

NAME = r"\d{3}_\d+[a-z]\d+_[a-z]{2}_[sm]c_[a-z\d]+"
SPLIT_LINE = re.compile(r"(\d+)_[\w.]+\W+(train|test)\b")
LABELS = {"0 0": "normal", "1 0": "crackle", "0 1": "wheeze", "1 1": "wheeze+crackle"}
"""By the columns for crackles and wheezes."""
# fmt: off
TEST_PATIENTS = (
    101, 102, 104, 109, 113, 118, 119, 123, 124, 126, 133, 136, 139, 143, 144, 145, 146, 147, 149, 150, 151, 160, 165,
    169, 170, 171, 173, 174, 175, 176, 177, 178, 182, 185, 187, 194, 195, 198, 202, 205, 207, 211, 214, 216, 223, 224,
    225,
)
# fmt: on
"""The challenge's, for copies without its split file. It also tests 156 and 218, who are in its training set too."""


def read_labels(path: Path) -> tuple[Event, ...]:
    """The annotated cycles of one recording."""
    events = []
    for line, values in read_numbers(path):
        if len(values) != 4 or not set(values[2:]) <= {0, 1}:
            raise LsnetError(f"{path}, line {line}: expected start, end, crackles (0 or 1) and wheezes (0 or 1)")
        events.append(Event(values[0], values[1], LABELS[f"{values[2]:g} {values[3]:g}"]))
    return tuple(events)


def _is_split_file(path: Path) -> bool:
    """By its name, or by a first line that names a record and a split."""
    if re.search(r"train.?test|split", path.stem.lower()):
        return True
    with path.open("rb") as file:
        return SPLIT_LINE.search(file.read(400).replace(b"\0", b"").decode(errors="ignore").lower()) is not None


def _official_sides(tables: list[Path]) -> dict[str, Split]:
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
    return splits


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    sounds = by_name(named_like(root, NAME), lambda path: path.with_suffix(".txt").is_file())
    tables = find_files(root, {".txt", ".csv", ".tsv"})
    labels = {path.stem: path for path in tables if path.suffix.lower() == ".txt"}
    labels |= {name: beside for name, path in sounds.items() if (beside := path.with_suffix(".txt")).is_file()}
    splits = _official_sides([path for path in tables if path.stem not in sounds]) if sounds else {}
    recordings = []
    for name, path in sounds.items():
        patient, events = name.split("_")[0], read_labels(labels[name]) if name in labels else None
        split = splits.get(patient) if splits else "test" if int(patient) in TEST_PATIENTS else "train"
        recordings.append(Recording("icbhi", name, patient, SoundFile(path), events=events, split=split))
    return recordings
