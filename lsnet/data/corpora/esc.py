"""ESC-10, which is published as a subset of ESC-50."""

from pathlib import Path

from lsnet.io.text_tables import read_table
from lsnet.utils.files import find_files


def outside_esc10(root: Path) -> set[Path]:
    """The audio files that ESC-50's own table, if `root` has it, does not count to ESC-10."""
    others = set()
    for path in find_files(root, {".csv"}):
        if path.name.lower() == "esc50.csv":
            header, *rows = (cells for _, cells in read_table(path).rows)
            records = (dict(zip(header, cells, strict=False)) for cells in rows)
            others |= {
                Path(record.get("filename", "")).stem
                for record in records
                if record.get("esc10", "").lower() == "false"
            }
    return {path for path in find_files(root, {".wav", ".ogg"}) if path.stem in others}
