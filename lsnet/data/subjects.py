"""Which names and which recordings belong to one subject, so that no subject is both trained and tested on."""

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from lsnet.data.duplicate_audio import FingerprintIndex, fingerprint
from lsnet.data.recordings import Recording
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)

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


def merge_subjects(recordings: Sequence[Recording], where: str | None = None) -> dict[str, str]:
    """Map each subject to one name for all subjects whose recordings share their sound. `where` has them named."""
    names, owners = np.unique([recording.subject for recording in recordings], return_inverse=True)
    index = FingerprintIndex(fingerprint(recording.source) for recording in recordings)
    groups, pairs = DisjointSet(names.tolist()), []
    for recording, owner in zip(recordings, owners, strict=True):
        for other in index.matches(recording.source, among=owners != owner):
            if groups.merge(recording.subject, recordings[other].subject):
                pairs.append((recording.name, recordings[other].name))
    if pairs and where:
        log.warning(
            "%s: recordings such as %s and %s hold the same sound, so their subjects count as one. That leaves %d of "
            "%d subjects",
            *(where, *pairs[0], groups.n_subsets, len(names)),
        )
    return {subject: min(group) for group in groups.subsets() for subject in group}


def _originals(recordings: Sequence[Recording]) -> dict[Recording, Recording]:
    """For each exact copy, its original: the recording with the same samples and cycles that has the shortest path."""
    by_length = defaultdict(list)
    for recording in sorted(recordings, key=lambda one: (len(Path(one.name).parts), len(one.name), one.name)):
        by_length[recording.source.frames, recording.events, fingerprint(recording.source).as_text()].append(recording)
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
    return kept, merge_subjects([recording for recording in recordings if recording.subject in subjects], where)
