"""CirCor DigiScope: `patient_site[_n].wav`, and a table of start, end and state of the heart.

The states are 1 for S1, 2 for systole, 3 for S2, 4 for diastole, and 0 where the owners annotated nothing.
"""

from pathlib import Path

from lsnet.data.corpora.own_files import by_name, named_like
from lsnet.data.recordings import Event, Recording
from lsnet.io.sound_file import SoundFile
from lsnet.io.text_tables import read_numbers, read_table
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

STATES = {1: "S1", 2: "systole", 3: "S2", 4: "diastole"}
LARGEST_GAP_S = 0.02
NAME = r"\d+_[a-z]{2,3}(_\d)?"


def read_states(path: Path) -> list[Event]:
    """The annotated states, in order."""
    states = []
    for line, values in read_numbers(path):
        if len(values) != 3:
            raise LsnetError(f"{path}, line {line}: expected start, end and state")
        if values[2] in STATES and values[1] > values[0]:
            states.append(Event(values[0], values[1], STATES[int(values[2])]))
    return sorted(states)


def annotated(states: list[Event]) -> tuple[Event, ...]:
    """States that follow one another, joined into stretches with the label `heart`."""
    stretches: list[Event] = []
    for start_s, end_s, _ in states:
        if stretches and start_s - stretches[-1].end_s <= LARGEST_GAP_S:
            start_s, end_s = stretches[-1].start_s, max(end_s, stretches.pop().end_s)
        stretches.append(Event(start_s, end_s, "heart"))
    return tuple(stretches)


def _patients(root: Path) -> dict[str, str]:
    """One number for each patient who came to both campaigns and was given two."""
    joined = {}
    for path in find_files(root, {".csv"}):
        rows = [cells for _, cells in read_table(path).rows] if path.stem.lower() == "training_data" else []
        while rows and not {"patient id", "additional id"} <= set(map(str.lower, rows[0])):
            del rows[0]
        for cells in rows[1:]:
            row = dict(zip(map(str.lower, rows[0]), cells, strict=False))
            patient, other = (row.get(key, "").removesuffix(".0") for key in ("patient id", "additional id"))
            if other.isdigit():
                joined[patient] = joined[other] = min(patient, other)
    return joined


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    sounds = by_name(named_like(root, NAME), lambda path: path.with_suffix(".tsv").is_file())
    tables = {path.stem: path for path in find_files(root, {".tsv"})}
    patients, recordings = _patients(root), []
    for name in sorted(sounds.keys() & tables.keys()):
        number, source = name.split("_")[0], SoundFile(sounds[name])
        end_s = source.frames / source.rate
        events = tuple(
            e._replace(end_s=min(e.end_s, end_s)) for e in annotated(read_states(tables[name])) if e[0] < end_s
        )
        recordings.append(Recording("circor", name, patients.get(number, number), source, "heart", events))
    return recordings
