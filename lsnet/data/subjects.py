"""Which names and which recordings belong to one subject, so that no subject is both trained and tested on."""

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from lsnet.data.recordings import Recording, Source
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)

OPENING_S = 3
NUMBER = re.compile(r"\d+([.,]0*)?|\d[.,]\d+e\+?\d\d?")
"""A whole number as exports write it: 4, 004, 4.0, 4,00 or 1.2E+05."""
PUNCTUATION = re.compile(r"(?<!\d)[\s_#'.-]+|[\s_#'.-]+(?![\d\s_#'.-])")
"""All that does not stand between two digits, where it tells 1-11 from 11-1."""


def subject_key(name: str) -> str:
    """A form of a subject's name without case, spacing, punctuation and leading zeros."""
    text = "".join(unicodedata.normalize("NFKC", name).casefold().split()).lstrip("'")
    if NUMBER.fullmatch(text):
        return f"{Decimal(text.replace(',', '.')).normalize():f}"
    return re.sub(r"(?<!\d)0+(?=\d)", "", PUNCTUATION.sub("", text)) or text


def one_spelling(subjects: Iterable[str], where: object) -> dict[str, str]:
    """Map the names that have one `subject_key` to the first of them, with a warning."""
    first: dict[str, str] = {}
    spelling = {subject: first.setdefault(subject_key(subject), subject) for subject in sorted(set(subjects))}
    if other := next((subject for subject in spelling if spelling[subject] != subject), None):
        log.warning("%s: subjects such as %r and %r are treated as the same", where, spelling[other], other)
    return spelling


def _opening_digest(source: Source) -> str | None:
    opening = source.mono(0, OPENING_S)
    return digest(opening) if np.any(opening) else None


def merge_subjects(recordings: Iterable[Recording]) -> dict[str, str]:
    """Map each subject to one name for all subjects that share a recording: its first seconds are the same."""
    merged: dict[str, str] = {}
    owners: dict[str, str] = {}

    def root(subject: str) -> str:
        while merged.setdefault(subject, subject) != subject:
            subject = merged[subject]
        return subject

    for recording in recordings:
        name = root(recording.subject)
        if opening := _opening_digest(recording.source):
            other = root(owners.setdefault(opening, name))
            merged[max(name, other)] = min(name, other)
    return {subject: root(subject) for subject in list(merged)}


def _originals(recordings: Sequence[Recording]) -> dict[Recording, Recording]:
    """For each exact copy, its original: the recording with the same samples and cycles that has the shortest path."""
    by_length = defaultdict(list)
    for recording in sorted(recordings, key=lambda one: (len(Path(one.name).parts), len(one.name), one.name)):
        by_length[recording.source.frames, recording.events, _opening_digest(recording.source)].append(recording)
    originals = {}
    for candidates in by_length.values():
        first: dict[str, Recording] = {}
        for recording in candidates if len(candidates) > 1 else ():
            content = digest(*(source.mono() for source in (recording.source, recording.noisy) if source))
            if first.setdefault(content, recording) is not recording:
                originals[recording] = first[content]
    return originals


def without_copies(recordings: Sequence[Recording], where: str) -> tuple[list[Recording], dict[str, str]]:
    """A user's recordings without exact copies, and `merge_subjects` of them.

    A copy still joins its subject to the original's, unless that subject has only copies, as a backup folder has.
    """
    originals = _originals(recordings)
    if originals:
        copy, original = next(iter(originals.items()))
        log.warning(
            "%s: %d recording(s) are copies of others, and are left out; for example, %s is a copy of %s",
            *(where, len(originals), copy.name, original.name),
        )
    kept = [recording for recording in recordings if recording not in originals]
    subjects = {recording.subject for recording in kept}
    return kept, merge_subjects(recording for recording in recordings if recording.subject in subjects)


def altered_copies(recordings: Sequence[Recording], subjects: dict[str, str], where: str) -> list[tuple[str, str]]:
    """The pairs of subjects of whom one has a resampled, trimmed or augmented copy of the other's recording."""
    from lsnet.data.fingerprints import similar_pairs  # it needs pandas, which lsnet-lite lacks

    owners = [subjects[recording.subject] for recording in recordings]
    pairs = similar_pairs([recording.source for recording in recordings], owners)
    if pairs:
        first, second = (recordings[index].name for index in pairs[0])
        log.warning(
            "%s: %d pair(s) of recordings, such as %s and %s, hold the same sound under two subjects, so that sound "
            "can be both trained and tested on. Remove the copies, or give both recordings one subject",
            *(where, len(pairs), first, second),
        )
    return [(owners[first], owners[second]) for first, second in pairs]
