"""ICBHI 2017: `patient_index_site_mode_device.wav`, and a table of start, end, crackles and wheezes."""

from pathlib import Path

from lsnet.audio.sound_file import SoundFile
from lsnet.core.errors import LsnetError
from lsnet.core.files import find_files
from lsnet.core.tables import looks_numeric, read_table, read_text
from lsnet.data.recordings import Event, Recording, Side

LABELS = {(0, 0): "normal", (1, 0): "crackle", (0, 1): "wheeze", (1, 1): "wheeze+crackle"}


def read_labels(path: Path) -> tuple[Event, ...]:
    table = read_table(path)
    rows = [(line, cells[0].split() if len(cells) == 1 else cells) for line, cells in table.rows]
    while len(rows) > 1 and not any(map(looks_numeric, rows[0][1])):  # a title or a header
        del rows[0]
    decimal = table.decimal_mark((cell for _, cells in rows for cell in cells), "save it with tabs")
    events = []
    for line, cells in rows:
        values = [table.number(cell, line, decimal) for cell in cells if cell]
        if len(values) != 4 or not set(values[2:]) <= {0, 1}:
            raise LsnetError(f"{path}, line {line}: expected start, end, crackles (0 or 1) and wheezes (0 or 1)")
        events.append(Event(values[0], values[1], LABELS[int(values[2]), int(values[3])]))
    return tuple(events)


def _official_sides(texts: list[Path]) -> dict[str, Side]:
    """By patient, since the file misnames one record and lists two patients on both sides; those two train."""
    sides: dict[str, Side] = {}
    for path in texts:
        if "train_test" in path.name.lower():
            for fields in map(str.split, read_text(path)[0].lower().splitlines()):
                if len(fields) == 2 and sides.get(patient := fields[0].split("_")[0]) != "train":
                    sides[patient] = "test" if fields[1] == "test" else "train"
    return sides


def read(root: Path) -> list[Recording]:
    texts = find_files(root, {".txt"})
    labels, sides = {path.stem: path for path in texts}, _official_sides(texts)
    recordings = []
    for name, path in sorted({path.stem: path for path in find_files(root, {".wav"})}.items()):
        patient = name.split("_")[0]
        events = read_labels(labels[name]) if name in labels else None
        recordings.append(Recording("icbhi", name, patient, SoundFile(path), events=events, side=sides.get(patient)))
    return recordings
