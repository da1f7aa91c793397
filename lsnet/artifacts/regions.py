"""Where artifacts lie, and the files that say so."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple


class Region(NamedTuple):
    """A stretch from `start_s` to `end_s`, in seconds, and its `kind`."""

    start_s: float
    end_s: float
    kind: str
    """From `repair`, clipping or friction. From `check`, why it is not usable. From `doubts`, what was removed."""

    @property
    def reason(self) -> str:
        return self.kind


@dataclass(frozen=True)
class Repaired:
    """What `lsnet.repair` returns: the `audio`, and the `regions` that were changed."""

    audio: Any
    """Like the input, and equal to it outside the regions."""
    regions: list[Region]


def as_json(regions: Iterable[Region]) -> str:
    """The text of a file of regions."""
    return json.dumps({"format_version": 1, "regions": [region._asdict() for region in regions]}, indent=2) + "\n"


def as_audacity_labels(regions: Iterable[Region]) -> str:
    """The text of a label track for Audacity."""
    return "".join(f"{region.start_s:.6f}\t{region.end_s:.6f}\t{region.kind}\n" for region in regions)
