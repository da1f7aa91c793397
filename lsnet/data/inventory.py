"""Digests of what a corpus holds. They do not depend on where it is stored."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lsnet.data.recordings import Recording, Source
from lsnet.io.in_memory import InMemory
from lsnet.utils.files import file_digest
from lsnet.utils.seeding import digest

LABEL_DIGITS = 12


def file_digests(paths: Mapping[str, Path]) -> dict[str, str]:
    """The SHA-256 of each file, by its name."""
    return {name: file_digest(path) for name, path in sorted(paths.items())}


def named_below(root: Path, prefix: str, paths: Iterable[Path]) -> dict[str, Path]:
    """Files by their paths from `root`, with `prefix` in place of the root."""
    return {f"{prefix}/{path.relative_to(root).as_posix()}": path for path in paths}


def _source_digest(source: Source) -> str:
    """Simulated audio has no digest, since the run's settings determine it."""
    if isinstance(source, InMemory):
        return digest(source.mono(rate=source.rate), source.rate)
    path = getattr(source, "path", None)
    return file_digest(path) if path else ""


def inventory(recordings: Iterable[Recording]) -> dict[str, dict[str, Any]]:
    """For each recording: the digest of its audio, its subject, and a digest of its label, cycles and given split."""
    entries = {}
    for recording in recordings:
        labels = digest(recording.label, recording.events, recording.split)[:LABEL_DIGITS]
        entry = {"sha256": _source_digest(recording.source), "subject": recording.subject, "labels": labels}
        if recording.noisy:
            entry["noisy_sha256"] = _source_digest(recording.noisy)
        entries[recording.full_name] = entry
    return entries
