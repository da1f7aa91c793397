"""Where artifacts lie, and the files that say so."""

import json
import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from lsnet.io.text_tables import CLOCK, Table, declared_delimiter, looks_numeric, parse_table, read_text
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)


class Region(NamedTuple):
    """A segment of a recording.

    Attributes:
        start_s: Its start, in seconds.
        end_s: Its end, in seconds.
        kind: What was found there, such as `clipping`.

    Examples:
        >>> region = lsnet.Region(1.0, 2.5, "wheeze")
        >>> region.end_s - region.start_s
        1.5
    """

    start_s: float
    end_s: float
    kind: str
    """From `repair`, clipping or friction. From `check`, why it is not usable. From `doubts`, what was removed."""

    @property
    def reason(self) -> str:
        return self.kind


@dataclass(frozen=True)
class Repaired:
    """What `lsnet.repair` returns.

    Attributes:
        audio: The repaired audio, of the input's shape.
        regions: The segments that were changed.

    Examples:
        >>> clipped = np.sin(np.arange(8000) / 7).clip(-0.9, 0.9)
        >>> lsnet.repair(clipped, 4000, friction="none").regions[0].kind
        'clipping'
    """

    audio: Any
    """Like the input, and equal to it outside the regions."""
    regions: list[Region]


def as_json(regions: Iterable[Region]) -> str:
    """The text of a file of regions."""
    return json.dumps({"format_version": 1, "regions": [region._asdict() for region in regions]}, indent=2) + "\n"


def as_audacity_labels(regions: Iterable[Region]) -> str:
    """The text of a label track for Audacity."""
    return "".join(f"{region.start_s:.6f}\t{region.end_s:.6f}\t{region.kind}\n" for region in regions)


def _label_table(path: Path) -> Table:
    """Audacity writes tabs, and quotes nothing. A spreadsheet may have saved the file in any way."""
    text, encoding = read_text(path)
    delimiter, text = declared_delimiter(text)
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if not lines or any("\t" in line.strip() for _, line in lines):
        rows = [(number, [cell.strip().strip('"') for cell in line.strip().split("\t")]) for number, line in lines]
        table = Table(path, rows, "\t", encoding)
    else:
        table = parse_table(path, text, encoding, delimiter)
    return replace(
        table, rows=[(number, cells if len(cells) > 1 else cells[0].split(None, 2)) for number, cells in table.rows]
    )


def read_audacity_labels(path: Path) -> list[Region]:
    """The stretches of a label track. A title or a header may stand above them."""
    table = _label_table(path)
    rows = [(line, cells) for line, cells in table.rows if any(cells) and cells[0] != "\\"]  # that has frequencies
    while len(rows) > 1 and not any(looks_numeric(cell) or CLOCK.fullmatch(cell) for cell in rows[0][1][:2]):
        del rows[0]
    decimal = table.decimal_mark((cell for _, cells in rows for cell in cells[:2]), "save it with tabs")
    regions = []
    for line, cells in rows:
        if len(cells) < 2:
            raise LsnetError(f"{path}, line {line}: a label needs a start and an end, in seconds")
        start_s, end_s = (table.seconds(cell, line, decimal) for cell in cells[:2])
        if end_s < start_s:
            raise LsnetError(f"{path}, line {line}: the label ends at {end_s:g} s, before it starts")
        if end_s == start_s:
            log.warning("%s, line %d: marks a point and not a stretch, so it keeps nothing", path, line)
        else:
            regions.append(Region(start_s, end_s, " ".join(cells[2:]).strip()))
    return regions
