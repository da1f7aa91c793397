"""`lsnet denoise --skip-existing`: which outputs are done, and which of those are out of date."""

import logging
import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lsnet.cleaning.log import DONE, Row
from lsnet.io.sound_file import SoundFile
from lsnet.io.writing import FORMATS
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

LARGEST_HEADER_BYTES = 4096
"""A larger file is not opened to see whether it holds samples."""
COMPARED_BY_CONTENT = ("--model", "--keep")
"""The paths after these flags depend on the working folder, so their digests are compared instead."""
OTHER_SETTINGS = "had another input, model or settings"
EDITED = "were changed after the log recorded them"
UNKNOWN = "are older than the log, so their model and settings are unknown"
"""Neither of these two shows that an output is out of date."""


def is_written(output: Path) -> bool:
    """Whether an output exists and holds samples."""
    size = output.stat().st_size if output.exists() else 0
    if not 0 < size <= LARGEST_HEADER_BYTES or output.suffix.lower() not in FORMATS:
        return size > 0
    try:
        return SoundFile(output).frames > 0
    except LsnetError:
        return False


def _flags(settings: str) -> list[str]:
    try:
        words = shlex.split(settings)
    except ValueError:  # a cell that was edited
        return [settings]
    return [
        word for before, word in zip(["", *words], words, strict=False) if not {before, word} & {*COMPARED_BY_CONTENT}
    ]


def change_in_log(row: Row, now: Row) -> str | None:
    """Why an output is out of date by its row in the log. `now` is the row that it would have if it were current."""
    if row.get("input_sha256") != now["input_sha256"]:
        return OTHER_SETTINGS
    if row["status"] != DONE:
        return UNKNOWN
    if row.get("model_digest") != now["model_digest"] or _flags(row.get("settings", "")) != _flags(now["settings"]):
        return OTHER_SETTINGS
    if row.get("keep_sha256", "") != now["keep_sha256"]:
        return "had other labels for --keep"
    return None if row.get("output_sha256") in ("", None, now["output_sha256"]) else EDITED


def change_in_time(output: Path, sources: Iterable[Path | None]) -> str | None:
    """Why an output is out of date, where no log tells: a file that it was made from is newer."""
    if any(source and source.stat().st_mtime > output.stat().st_mtime for source in sources):
        return "are older than their inputs or their labels"
    return None


def absent_files(written: Sequence[Path]) -> str | None:
    """Why an output is incomplete: a file that the command writes beside it is missing."""
    if all(path.exists() for path in written):
        return None
    return "lack a file that --removed, --labels or --plot writes"


def refuse_outdated(reasons: Mapping[Path, Iterable[str | None]]) -> None:
    """Refuse to skip outputs that are out of date. Those of which that is not known are named."""
    outputs = defaultdict(list)
    for output, own in reasons.items():
        for reason in filter(None, own):
            outputs[reason].append(output)
    for reason, stale in outputs.items():
        if reason not in (EDITED, UNKNOWN):
            raise LsnetError(
                f"--skip-existing: {len(stale)} output(s) {reason}, such as {stale[0]}; "
                "remove those, or pass --overwrite in its place to write all again"
            )
    for reason, stale in outputs.items():
        log.warning("%d skipped output(s) %s, such as %s; --overwrite redoes them", len(stale), reason, stale[0])
