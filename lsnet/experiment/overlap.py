"""The check for leaks: all that each method has seen, against all that the run scores."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lsnet.data.mixtures import Mixture
from lsnet.data.noise.base import Corruption
from lsnet.data.recordings import Recording
from lsnet.data.seen import Seen
from lsnet.runs.record import ALL_METHODS, Record
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

Subject = tuple[str, str]
"""The entry of `test_data`, if there are such, and the subject's name in the results."""
NoiseRecording = tuple[int, Recording]
"""The `id` of a noise source, and one of its test recordings."""
Holds = Callable[[Recording, bool], bool]
"""Whether a method has seen a recording, which is noise if the second argument is true."""


def seen_by_model(provenance: Mapping[str, Any], file: Path | None = None) -> Seen:
    """What a model's file says that it has seen, and what only the record in its run's folder may say."""
    seen = Seen.from_provenance(provenance)
    record = Record.read(file.parent) if file and file.name.startswith("model") else None
    if record is None or provenance.get("name") not in record.training:
        return seen
    if "fingerprints" in provenance:
        return seen | Seen(private=frozenset(record.private_subjects))
    # A model file of version 0.4 lacks its validation subjects, but the record has their files.
    used = {name.rpartition("/")[2] for split in ("train", "val") for name in record.splits.get(split, ())}
    files = (entry for entry in record.recordings.values() if entry.get("subject", "").rpartition("/")[2] in used)
    return seen | Seen(private=frozenset(entry["sha256"] for entry in files))


@dataclass
class Overlap:
    """For each method that has seen any of the test data: the subjects, and the recordings of noise."""

    all_subjects: dict[Subject, set[Recording]]
    """Each test subject's recordings, scored or not. A method has seen a subject if it has seen one of them."""
    all_noise: list[NoiseRecording]
    subjects: dict[str, list[Subject]] = field(default_factory=dict)
    noise: dict[str, list[NoiseRecording]] = field(default_factory=dict)

    @classmethod
    def find(
        cls, mixtures: Sequence[Mixture], corpora: Mapping[str, Iterable[Recording]], methods: Mapping[str, Holds]
    ) -> "Overlap":
        """`corpora` has all the recordings of each test corpus, by its entry of `test_data`."""
        of_subject, subjects = defaultdict[Subject, set[Recording]](set), defaultdict[Subject, set[Recording]](set)
        for entry, recordings in corpora.items():
            for recording in recordings:
                of_subject[entry, recording.full_subject].add(recording)
        for entry, clip in dict.fromkeys((mixture.test_corpus, mixture.cycle) for mixture in mixtures):
            subjects[entry, clip.subject] |= of_subject[entry, clip.recording.full_subject] or {clip.recording}
        sources = {id(mixture.source): mixture.source for mixture in mixtures}
        found = cls(subjects, [(key, one) for key, source in sources.items() for one in source.recordings("test")])
        for method, holds in methods.items():
            if seen := [name for name, recordings in subjects.items() if any(holds(one, False) for one in recordings)]:
                found.subjects[method] = seen
            if heard := [entry for entry in found.all_noise if holds(entry[1], True)]:
                found.noise[method] = heard
        return found

    @property
    def methods(self) -> list[str]:
        return list(self.subjects | self.noise)

    def _amount(self, subjects: Iterable[Subject], noise: Iterable[NoiseRecording]) -> str:
        counts = (
            (len(set(subjects)), len(self.all_subjects), "test subjects"),
            (len(set(noise)), len(self.all_noise), "recordings of test noise"),
        )
        return " and ".join(f"{seen} of the {total} {what}" for seen, total, what in counts if seen)

    def _leak(self, method: str) -> str:
        return f"was trained or tuned on {self._amount(self.subjects.get(method, ()), self.noise.get(method, ()))}"

    def refusal(self, advice: str = "") -> LsnetError:
        """The error for `overlap=refuse`."""
        method, *others = self.methods
        if subjects := self.subjects.get(method):
            example = f"subject {subjects[0][1]}" + (f" of {subjects[0][0]}" if subjects[0][0] else "")
        else:
            example = self.noise[method][0][1].name
        too = f" So {'was' if len(others) == 1 else 'were'} {', '.join(others)}." if others else ""
        return LsnetError(
            f"{method} {self._leak(method)}, such as {example}, so its scores would be too high.{too} {advice}"
            "overlap=drop leaves that test data out for all methods; overlap=allow keeps it, and the tables say so"
        )

    def note_allowed(self, record: Record) -> None:
        """Have every table say that the overlap was kept."""
        for method in self.methods:
            sentence = f"{self._leak(method)}, so its scores may be too high"
            log.warning("%s %s", method, sentence)
            record.warnings.setdefault(method, []).append(sentence)

    def _all_seen(self) -> tuple[set[Subject], set[NoiseRecording]]:
        return set().union(*self.subjects.values()), set().union(*self.noise.values())

    def note_dropped(self, record: Record) -> None:
        """Have every table say what was left out."""
        subjects, noise = self._all_seen()
        amount, methods = self._amount(subjects, noise), ", ".join(self.methods)
        sentence = f"Since {methods} had seen them, {amount} were left out for all methods."
        log.info("%s", sentence)
        record.warnings.setdefault(ALL_METHODS, []).append(sentence)
        record.splits["dropped"] = sorted(name for _, name in subjects)

    def dropped_from(self, mixtures: Sequence[Mixture]) -> list[Mixture]:
        """The mixtures of the other subjects, with the other noise. A source that has no other is left out."""
        subjects, noise = self._all_seen()
        sources: dict[int, Corruption | None] = {id(mixture.source): mixture.source for mixture in mixtures}
        for key, source in sources.items():
            if source and (left_out := {one.full_subject for owner, one in noise if owner == key}):
                sources[key] = rest if (rest := source.without(left_out)).recordings("test") else None
        kept = [
            replace(mixture, source=source)
            for mixture in mixtures
            if (source := sources[id(mixture.source)]) and (mixture.test_corpus, mixture.cycle.subject) not in subjects
        ]
        if not kept:
            raise LsnetError(
                f"overlap=drop: leaves nothing to test on, as {self.methods[0]} {self._leak(self.methods[0])}"
            )
        return kept
