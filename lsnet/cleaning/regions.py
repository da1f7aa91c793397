"""Where artifacts lie, and the files that say so."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lsnet.io.label_tracks import read_label_track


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


def read_audacity_labels(path: Path) -> list[Region]:
    """The stretches of a label track."""
    return [Region(*label) for label in read_label_track(path)]
