"""What a method has seen in training or validation, and whether a recording is part of that."""

import functools
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lsnet.data.corpora.manifests import MANIFESTS
from lsnet.data.corpora.simulator import FITTED_SITES
from lsnet.data.duplicate_audio import Fingerprint, FingerprintIndex, fingerprint
from lsnet.data.recordings import USERS_CORPORA, Recording
from lsnet.data.subjects import subject_key
from lsnet.utils.files import file_digest
from lsnet.utils.seeding import digest

PRETRAINED_FILE = MANIFESTS / "pretrained.json"
"""What the pretrained models have seen, since their files were written before model files said so."""
WITHOUT_FILES = ("synthetic", "ecg")
PATIENT_NUMBER = re.compile(r"[1-9]\d\d")
"""Two collections that both count from 1 share p1 by chance. A number from 100 on is taken to mean one person."""


def _key(*parts: object) -> str:
    return digest(*parts)[:12]


def _public_keys(recording: Recording, *, as_noise: bool) -> set[str]:
    """A subject of a public corpus is known by number. Their breath and the noise on their stethoscope count apart."""
    corpus, source = recording.corpus.removesuffix("_breath"), recording.source
    if corpus in USERS_CORPORA:
        return set()
    kind = ["noise"] if as_noise else ["fitted"] if getattr(source, "site", None) in FITTED_SITES else []
    return {_key(corpus, recording.subject, getattr(source, "seed", 0), *kind)}


def _private_keys(recording: Recording) -> set[str]:
    """A user's subject is known by name and folder, or by a patient number alone."""
    if recording.corpus not in USERS_CORPORA:
        return set()
    keys, name = set(), Path(recording.name)
    if recording.path:
        keys.add(_key(str(recording.path.resolve().parents[len(name.parts) - 1]), recording.subject))
    is_named_for_its_file = recording.subject in (recording.name, name.name, name.stem)
    if PATIENT_NUMBER.search(subject := subject_key(recording.subject)) and not is_named_for_its_file:
        keys.add(_key("patient", subject))
    return keys


def _earlier_keys(recording: Recording) -> set[str]:
    """How the model files and the records of version 0.4 and earlier know a recording."""
    corpus, source = recording.corpus.removesuffix("_breath"), recording.source
    keys = {file_digest(recording.path)} if recording.path else set()
    if corpus in USERS_CORPORA:
        return keys | {_key(source.mono(0, 3).astype("f4"))}
    return keys | {_key(corpus, recording.subject, getattr(source, "seed", 0))}


@dataclass(frozen=True)
class Seen:
    """Subjects and sound. `a | b` is what either holds."""

    subjects: frozenset[str] = frozenset()
    """Digests of public and simulated subjects."""
    fingerprints: frozenset[str] = frozenset()
    private: frozenset[str] = frozenset()
    """Digests that may derive from a private subject's name. They never leave the run's folder."""

    @classmethod
    def of(cls, clean: Iterable[Recording], noise: Iterable[Recording] = ()) -> "Seen":
        """These recordings of clean sound and of noise."""
        clean, noise = set(clean), set(noise)
        subjects = [_public_keys(one, as_noise=False) for one in clean]
        subjects += [_public_keys(one, as_noise=True) for one in noise]
        texts = {fingerprint(one.source).as_text() for one in clean | noise if one.corpus not in WITHOUT_FILES}
        return cls(frozenset().union(*subjects), frozenset(texts - {""}), frozenset().union(*map(_private_keys, clean)))

    @classmethod
    def from_provenance(cls, provenance: Mapping[str, Any]) -> "Seen":
        """What a model's file says that it has seen."""
        subjects = frozenset(provenance.get("subjects", ()))
        if "fingerprints" in provenance:
            return cls(subjects, frozenset(provenance["fingerprints"]))
        return (bool(provenance) and _pretrained(digest(provenance))) or cls(private=subjects)

    def shareable(self) -> dict[str, list[str]]:
        """The part that a model file holds."""
        return {"subjects": sorted(self.subjects), "fingerprints": sorted(self.fingerprints)}

    def __or__(self, other: "Seen") -> "Seen":
        return Seen(
            self.subjects | other.subjects, self.fingerprints | other.fingerprints, self.private | other.private
        )

    def __bool__(self) -> bool:
        return bool(self.subjects or self.fingerprints or self.private)

    @functools.cached_property
    def _index(self) -> FingerprintIndex:
        return FingerprintIndex(map(Fingerprint.from_text, sorted(self.fingerprints)))

    def holds(self, recording: Recording, *, as_noise: bool = False) -> bool:
        """Whether the recording's subject or its sound has been seen."""
        if not self.subjects.isdisjoint(_public_keys(recording, as_noise=as_noise)):
            return True
        if self.private and not as_noise and self.private & (_private_keys(recording) | _earlier_keys(recording)):
            return True
        if recording.corpus in WITHOUT_FILES or not self.fingerprints:
            return False
        return next(self._index.matches(recording.source), None) is not None


@functools.cache
def _pretrained_table() -> dict[str, Any]:
    return dict(json.loads(PRETRAINED_FILE.read_bytes()))


@functools.cache
def _pretrained(provenance_digest: str) -> Seen:
    table = _pretrained_table()
    parts = (Seen.from_provenance(table["parts"][name]) for name in table["models"].get(provenance_digest, ()))
    return functools.reduce(Seen.__or__, parts, Seen())
