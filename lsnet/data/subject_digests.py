"""Digests by which a model knows the subjects that it was trained on, without holding their names."""

from collections.abc import Iterable
from pathlib import Path

from lsnet.data.recordings import Cycle, Recording
from lsnet.data.subjects import OPENING_S
from lsnet.utils.seeding import digest

DIGITS = 12


def recording_digests(recording: Recording) -> set[str]:
    """A public corpus's subjects are known by number. A user's are known by their audio, or by name and folder."""
    corpus, subject = recording.corpus.removesuffix("_breath"), recording.subject
    if corpus not in ("folder", "custom"):
        return {digest(corpus, subject, getattr(recording.source, "seed", 0))[:DIGITS]}
    keys = [digest(recording.source.mono(0, OPENING_S).astype("f4"))]
    if path := getattr(recording.source, "path", None):
        keys.append(digest(str(path.resolve().parents[len(Path(recording.name).parts) - 1]), subject))
    return {key[:DIGITS] for key in keys}


def subject_digests(cycles: Iterable[Cycle]) -> dict[str, set[str]]:
    """The digests of each subject who has one of the cycles."""
    found: dict[str, set[str]] = {}
    for recording, subject in {cycle.recording: cycle.subject for cycle in cycles}.items():
        found.setdefault(subject, set()).update(recording_digests(recording))
    return found
