"""The `data` settings, and the clean cycles that they select."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from lsnet.data.corpora import (
    circor,
    circor_parts,
    custom,
    ecg,
    folder,
    hls_cmds,
    icbhi,
    kauh,
    physionet2016,
    respdb_tr,
    simulator,
    sprsound,
)
from lsnet.data.corpora.catalogue import CATALOGUE, data_folder, missing
from lsnet.data.corpora.manifests import listed
from lsnet.data.corpora.segmentation import cut_cycles
from lsnet.data.labels import affirmed
from lsnet.data.preparation import prepared
from lsnet.data.recordings import (
    CACHE_MB,
    PAGES,
    USERS_CORPORA,
    Cycle,
    Recording,
    Split,
    warn_of_low_rates,
    whole_recordings,
)
from lsnet.data.settings import DrawingSettings, FolderSettings, ReaderSettings, SimulatorSettings, SprsoundSettings
from lsnet.data.splits import (
    SPLITS,
    assign_fold,
    require_all_splits,
    split_by_subject,
    split_within_subject,
    spread,
)
from lsnet.data.subjects import merge_subjects, subject_key, without_copies
from lsnet.dsp.bands import RUMBLE_HZ
from lsnet.dsp.shaping import from_db, rms
from lsnet.io.text_tables import from_text
from lsnet.utils.console import counted
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError, nearest

log = logging.getLogger(__name__)

CorpusName = Literal[
    "synthetic",
    "sprsound",
    "icbhi",
    "kauh",
    "respdb_tr",
    "hls_cmds",
    "circor",
    "circor_breath",
    "physionet2016",
    "folder",
    "custom",
    "ecg",
]
PUBLIC_READERS = {
    "icbhi": icbhi.read,
    "kauh": kauh.read,
    "hls_cmds": hls_cmds.read,
    "circor": circor.read,
    "respdb_tr": respdb_tr.read,
    "physionet2016": physionet2016.read,
}
MAY_BE_ABSENT = {"icbhi/130"}
"""`data=all_ages` keeps this subject for testing, and a partial copy of ICBHI need not have them."""


CyclesBySplit = dict[Split, list[Cycle]]


@dataclass
class Corpora:
    """A run's corpora as they were read, before they are split."""

    recordings: list[Recording] = field(default_factory=list)
    cycles: dict[str, list[Cycle]] = field(default_factory=dict)
    """By corpus."""
    names: set[str] = field(default_factory=set)
    """Every way to name one of the subjects."""


def _spellings(corpus: str, subject: str) -> set[str]:
    subject = unicodedata.normalize("NFC", subject)
    spellings = {subject, subject_key(subject)} if corpus in USERS_CORPORA else {subject}
    return spellings | {f"{corpus}/{spelling}" for spelling in spellings}


def _filtered(cycles_by_split: CyclesBySplit, keeps: Callable[[Cycle], bool]) -> CyclesBySplit:
    return {split: list(filter(keeps, cycles)) for split, cycles in cycles_by_split.items()}


class Data(FolderSettings, SimulatorSettings, SprsoundSettings, ReaderSettings, DrawingSettings):
    """The `data` section of the config: which corpora are read, and how they are split."""

    name: str = "data"
    corpora: tuple[CorpusName, ...] = Field(min_length=1)
    test_subjects: tuple[str, ...] = ()
    """Subjects, as `corpus/subject` or as results.csv names them, who are always in the test split."""
    cache_mb: int = Field(CACHE_MB, ge=16)
    sample_rate: int = Field(RATE, exclude=True)
    """The run's."""
    unprepared: bool = False
    """True only in runs of version 0.4 and earlier, which keep the clips and the subjects that they began with."""
    manifest: str | None = None
    """The name or the file of a list of the files to use."""
    root: str | None = None
    only_labels: tuple[str, ...] | None = None
    max_subjects: int | None = Field(None, ge=1)
    """Keep only the subjects who have the most cycles."""
    max_crest_db: float | None = Field(None, gt=0)
    """Leave out cycles whose peak is further above their RMS, as a knock makes it."""
    highpass_hz: float | None = Field(None, ge=0, lt=1000)
    min_duration_s: float = Field(0.5, ge=0.05)
    whole_recordings: bool = False
    """Denoise whole recordings, as users do, and score inside their cycles. Otherwise each cycle is denoised alone."""
    split: Literal["subject", "within_subject", "all"] = "subject"
    split_seed: int = Field(0, ge=0)
    folds: int | None = Field(None, ge=2)
    fold: int | None = Field(None, ge=0)
    """For cross-validation: the number of folds, and the fold that is tested, from 0."""
    val_share: float = Field(0.15, gt=0, lt=0.5)
    test_share: float = Field(0.2, gt=0, lt=0.5)
    max_train_clips: int | None = Field(None, ge=1)
    max_val_clips: int | None = Field(None, ge=1)
    max_test_clips: int | None = Field(None, ge=1)

    @field_validator("only_labels", "signals", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int) else value

    @field_validator("test_subjects", mode="before")
    @classmethod
    def _as_names(cls, value: Any) -> Any:
        listed = value if isinstance(value, list | tuple) else [] if value is None else [value]
        return tuple(unicodedata.normalize("NFC", from_text(str(name))) for name in listed)

    @model_validator(mode="after")
    def _uses_its_root(self) -> "Data":
        if self.root and set(self.corpora) <= {"synthetic", "ecg", "custom"}:
            raise ValueError(
                f"data.root={self.root} is not read by data={self.name}; for your recordings, add data=folder"
            )
        return self

    @model_validator(mode="after")
    def _names_a_fold(self) -> "Data":
        if self.folds is None:
            if self.fold is not None:
                raise ValueError(f"data.fold={self.fold} needs data.folds, the number of folds")
        elif self.fold is None or self.fold >= self.folds:
            every = ",".join(map(str, range(self.folds)))
            raise ValueError(
                f"data.folds={self.folds} needs data.fold from 0 to {self.folds - 1}; -m data.fold={every} runs all"
            )
        elif self.split != "subject":
            raise ValueError(f"data.folds divides subjects, so it cannot go with data.split={self.split}")
        return self

    @property
    def synthetic(self) -> bool:
        return "synthetic" in self.corpora

    def corpus_root(self, corpus: str) -> Path:
        """`root` is the corpus's folder; in a mix it is the folder that holds them all."""
        corpus = corpus.removesuffix("_breath")
        if self.root is None and corpus == "folder":
            raise LsnetError("data.root: needs a value, the folder with your recordings")
        if self.root is None:
            return data_folder() / corpus
        root = Path(self.root).expanduser()
        return root / corpus if len(self.corpora) > 1 else root

    def _folder(self, **options: Any) -> list[Recording]:
        root = self.corpus_root("folder")
        read: Callable[..., list[Recording]] = partial(
            folder.read, signals=self.signals or (), subject_pattern=self.subject_pattern, **options
        )
        if self.clean:
            return read(root, self.labels, Path(self.clean).expanduser())
        if self.name == "paired" and (root / "noisy").is_dir() and (root / "clean").is_dir():
            tables = [path for path in (root / "labels.csv", root / "mixtures.csv") if path.is_file()]
            return read(root / "noisy", self.labels or next(iter(tables), None), root / "clean")
        found = read(root, self.labels)
        if self.name == "paired" and found and not found[0].noisy:
            raise LsnetError(
                f"data.root={root}: needs the folders noisy and clean, a table with `clean`, or data.clean"
            )
        return found

    def _listed_files(self, corpus: str, found: list[Recording]) -> list[Recording]:
        if not self.manifest or not found:
            return found
        by_path = {recording.path: recording for recording in found}
        return [by_path[path] for path in listed(self.manifest, corpus, by_path, self.corpus_root(corpus))]

    def recordings(self, corpus: str, given: Any = None, **folder_options: bool) -> list[Recording]:
        """`given` is the user's corpus, for `custom`. The options are those of `folder.read`."""
        highpass_hz: float = 0
        if corpus == "synthetic":
            found = simulator.recordings(self.subjects, self.split_seed, fitted=self.simulator == "fitted")
        elif corpus == "ecg":
            found = ecg.read()
        elif corpus == "sprsound":
            found = sprsound.read(self.corpus_root(corpus), self.releases)
        elif corpus == "circor_breath":
            found = circor_parts.as_breaths(self._listed_files("circor", circor.read(self.corpus_root(corpus))))
        elif corpus == "folder":
            found = self._folder(**folder_options)
            highpass_hz = 0 if found and found[0].noisy else RUMBLE_HZ
        elif corpus == "custom":
            if given is None:
                raise LsnetError("data.reader._target_: needs a value, such as mine.read for a function in mine.py")
            found = custom.read(given)
        else:
            found, highpass_hz = PUBLIC_READERS[corpus](self.corpus_root(corpus)), CATALOGUE[corpus].highpass_hz
        if not found:
            raise missing(corpus, self.corpus_root(corpus), "data.root")
        highpass_hz = highpass_hz if self.highpass_hz is None else self.highpass_hz
        if corpus in CATALOGUE:
            found = self._listed_files(corpus, found)
        return [replace(recording, highpass_hz=highpass_hz, sample_rate=self.sample_rate) for recording in found]

    def subjects_of(
        self, corpus: str, recordings: list[Recording], where: str
    ) -> tuple[list[Recording], dict[str, str]]:
        """The recordings to use, and one name for the subjects who share a recording."""
        if corpus == "synthetic":
            return recordings, {one.subject: one.subject for one in recordings}
        if corpus not in USERS_CORPORA:
            return recordings, merge_subjects(recordings)
        kept, subjects = without_copies(recordings, where)
        return kept if self.unprepared else [prepared(one, self.highpass_hz) for one in kept], subjects

    @property
    def _option(self) -> str:
        return f"data.root={self.root}" if self.root else f"data={self.name}"

    def _prefix(self, corpus: str) -> str:
        return f"{corpus}/" if len(self.corpora) > 1 else ""

    def cycles(self, corpus: str, given: Any = None) -> list[Cycle]:
        return self._cycles_of(corpus, *self.subjects_of(corpus, self.recordings(corpus, given), self._option))

    def _cycles_of(self, corpus: str, recordings: list[Recording], subjects: dict[str, str]) -> list[Cycle]:
        users, prefix = corpus in USERS_CORPORA, self._prefix(corpus)
        cycles = [
            cycle
            for one in recordings
            for cycle in cut_cycles(one, prefix + subjects[one.subject], self.min_duration_s, strict=users)
            if corpus == "synthetic" or np.ptp(cycle.audio()) > 0  # silence has no SNR
        ]
        if not cycles:
            raise LsnetError(f"data={corpus}: no cycle with sound lasts data.min_duration_s={self.min_duration_s}")
        return cycles

    def split_of(self, corpus: str, subject: str, assigned: Split) -> Split:
        """The split that was assigned to a subject, unless `test_subjects` names them."""
        return "test" if _spellings(corpus, subject) & set(self.test_subjects) else assigned

    def _check_test_subjects(self, known: set[str]) -> None:
        """A name with a typo would leave its subject in training. One of another corpus may be meant for the noise."""
        for name in sorted(set(self.test_subjects) - known - MAY_BE_ABSENT):
            corpus = name.partition("/")[0]
            if corpus not in get_args(CorpusName) or corpus in self.corpora:
                raise LsnetError(f"data.test_subjects: there is no subject {name}{nearest(name, known)}")

    def _named_subjects(self, corpus: str, cycles: list[Cycle]) -> set[str]:
        """The subjects in `test_subjects`. Two who share a recording count as one, so naming either names both."""
        return {one.subject for one in cycles if self.split_of(corpus, one.recording.subject, "train") == "test"}

    def _divided(self, corpus: str, cycles: list[Cycle]) -> list[Split]:
        """The split of each cycle of one corpus."""
        if self.folds and self.fold is not None:
            subjects = [cycle.subject for cycle in cycles]
            splits = assign_fold(
                subjects, self.folds, self.fold, self.val_share, self.split_seed, self._named_subjects(corpus, cycles)
            )
            return [splits[subject] for subject in subjects]
        divide = split_by_subject if self.split == "subject" else split_within_subject
        return divide(cycles, self.val_share, self.test_share, self.split_seed)

    def splits_of_subjects(self, corpus: str, recordings: list[Recording] | None = None) -> dict[str, Split]:
        """Where a split by subject puts each subject of one corpus who has a cycle. It may be read already."""
        recordings = recordings or self.recordings(corpus)
        cycles = self._cycles_of(corpus, *self.subjects_of(corpus, recordings, self._option))
        splits = self._divided(corpus, cycles)
        subjects = (cycle.recording.subject for cycle in cycles)
        return {subject: self.split_of(corpus, subject, split) for subject, split in zip(subjects, splits, strict=True)}

    def read(self, given: Any = None, only: Collection[str] | None = None) -> Corpora:
        """`only` has the full names of the recordings that a resumed run began with. Others are left out."""
        self._weights()
        PAGES.megabytes = self.cache_mb
        corpora = Corpora()
        for corpus in dict.fromkeys(self.corpora):
            needs_subjects = self.split != "all" and not self.unprepared
            recordings = self.recordings(
                corpus, given, with_label_tracks=not self.unprepared, needs_subjects=needs_subjects
            )
            if only is not None:
                recordings = self._begun_with(recordings, only)
            corpora.recordings += recordings
            recordings, subjects = self.subjects_of(corpus, recordings, self._option)
            corpora.cycles[corpus] = cycles = self._cycles_of(corpus, recordings, subjects)
            corpora.names.update(*(_spellings(corpus, recording.subject) for recording in recordings))
            if corpus != "synthetic":
                warn_of_low_rates(corpus, {cycle.recording.source for cycle in cycles}, self.sample_rate)
        return corpora

    def _begun_with(self, recordings: list[Recording], names: Collection[str]) -> list[Recording]:
        of_corpus = {name for name in names if name.startswith(f"{recordings[0].corpus}/")}
        if absent := of_corpus - {recording.full_name for recording in recordings}:
            raise LsnetError(
                f"{self._option}: lacks {len(absent)} of the recordings that the run began with, such as "
                f"{min(absent).partition('/')[2]}; restore them, or start a new run"
            )
        if added := [recording.name for recording in recordings if recording.full_name not in of_corpus]:
            log.warning(
                "%s: the recordings have changed since the run began. It keeps its split, and leaves out the %d new "
                "one(s), such as %s",
                *(self._option, len(added), added[0]),
            )
        return [recording for recording in recordings if recording.full_name in of_corpus]

    def load(self, given: Any = None) -> CyclesBySplit:
        """The cycles of each split."""
        return self.divide(self.read(given))

    def divide(self, corpora: Corpora, kept: Mapping[str, Split] | None = None) -> CyclesBySplit:
        """A corpus is split alone, so a mix holds out the same subjects as it does. `kept` fixes subjects' splits."""
        cycles_by_split: CyclesBySplit = {split: [] for split in SPLITS}
        for corpus, cycles in corpora.cycles.items():
            if self.split == "all":
                cycles_by_split["test"] += cycles
                continue
            plain = [replace(cycle, subject=cycle.subject.removeprefix(f"{corpus}/")) for cycle in cycles]
            splits = self._divided(corpus, plain)
            named = self._named_subjects(corpus, cycles)
            for cycle, split in zip(cycles, splits, strict=True):
                if kept and cycle.subject in kept:
                    cycles_by_split[kept[cycle.subject]].append(cycle)
                elif cycle.subject not in named:
                    cycles_by_split[split].append(cycle)
                elif split == "test" or not self.folds:  # in other folds than their own, they are left out
                    cycles_by_split["test"].append(cycle)
        self._check_test_subjects(corpora.names)
        if self.folds:
            self._require_subjects_for_folds(cycles_by_split, self.folds)
        if self.split != "all":
            require_all_splits(cycles_by_split, self._option)
        cycles_by_split = self._selected(self._labelled(cycles_by_split))
        most = {"train": self.max_train_clips, "val": self.max_val_clips, "test": self.max_test_clips}
        return {split: self._at_most(cycles, most[split]) for split, cycles in cycles_by_split.items()}

    def _require_subjects_for_folds(self, cycles_by_split: CyclesBySplit, folds: int) -> None:
        subjects = {(cycle.recording.corpus, cycle.subject) for cycles in cycles_by_split.values() for cycle in cycles}
        most = max(Counter(corpus for corpus, _ in subjects).values(), default=0)
        if most + len(self.test_subjects) < folds:
            raise LsnetError(f"data.folds={folds}: they cannot be filled from {counted(most, 'subject')}")

    def _labelled(self, cycles_by_split: CyclesBySplit) -> CyclesBySplit:
        """The cycles that have one of `only_labels` among their words. No subject changes splits for it."""
        if not self.only_labels:
            return cycles_by_split
        wanted = re.compile("|".join(rf"(?<!\w){re.escape(label)}(?!\w)" for label in self.only_labels), re.IGNORECASE)
        denies = any(affirmed(label) != label.casefold() for label in self.only_labels)  # as "no wheeze" does
        kept = _filtered(
            cycles_by_split, lambda cycle: bool(wanted.search(cycle.label if denies else affirmed(cycle.label)))
        )
        if not kept["test"]:
            there = ", ".join(sorted({cycle.label for cycle in cycles_by_split["test"]}))
            raise LsnetError(f"data.only_labels={list(self.only_labels)}: no test cycle has one; they have {there}")
        return kept

    def _selected(self, cycles_by_split: CyclesBySplit) -> CyclesBySplit:
        kept = cycles_by_split
        if self.max_crest_db:
            most = from_db(self.max_crest_db)
            kept = _filtered(kept, lambda cycle: np.abs(cycle.audio()).max() <= most * rms(cycle.audio()))
        if self.max_subjects:
            counts = Counter(cycle.subject for cycles in kept.values() for cycle in cycles)
            if self.folds:  # so that ties fall alike in every fold
                counts = Counter(dict(sorted(counts.items())))
            chosen = {subject for subject, _ in counts.most_common(self.max_subjects)}
            kept = _filtered(kept, lambda cycle: cycle.subject in chosen)
        for split in (split for split in cycles_by_split if cycles_by_split[split] and not kept[split]):
            raise LsnetError(f"data.max_crest_db and data.max_subjects leave no {split} cycle")
        return kept

    def _at_most(self, cycles: list[Cycle], most: int | None) -> list[Cycle]:
        if not self.whole_recordings:
            return spread(cycles, most)
        kept = set(spread(list(dict.fromkeys(cycle.recording for cycle in cycles)), most))
        return [cycle for cycle in cycles if cycle.recording in kept]

    def clips(self, cycles: list[Cycle]) -> list[Cycle]:
        """What a method is given when it is scored."""
        return whole_recordings(cycles) if self.whole_recordings else cycles

    def _weights(self) -> dict[str, float] | None:
        """A weight by name may outlast its corpus, so that `corpora` can be narrowed alone."""
        if not self.weights:
            return None
        if isinstance(self.weights, dict):
            for name in self.weights.keys() - set(get_args(CorpusName)):
                raise LsnetError(f"data.weights.{name}: there is no such corpus{nearest(name, self.corpora)}")
            for name in self.corpora:
                if self.weights.get(name, 0) <= 0:
                    raise LsnetError(f"data.weights.{name}: needs a positive weight, as it is one of data.corpora")
            return self.weights
        if len(self.weights) != len(self.corpora) or min(self.weights) <= 0:
            raise LsnetError(f"data.weights={list(self.weights)}: give a positive weight for each of data.corpora")
        return dict(zip(self.corpora, self.weights, strict=True))

    def chances(self, cycles: list[Cycle]) -> np.ndarray:
        """How likely each cycle is to be drawn in on-the-fly training, so that each corpus gets its weight."""
        corpora = np.array([cycle.recording.corpus for cycle in cycles])
        chances = np.ones(len(cycles))
        if self.draw == "subject":
            counts = Counter(cycle.subject for cycle in cycles)
            chances /= [counts[cycle.subject] for cycle in cycles]
        weights = self._weights()
        for corpus, count in Counter(corpora.tolist()).items():
            within = corpora == corpus
            chances[within] *= (weights[corpus] if weights else count) / chances[within].sum()
        return chances / chances.sum()
