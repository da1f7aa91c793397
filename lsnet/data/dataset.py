"""The `data` settings, and the clean cycles that they select."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from lsnet.audio.shaping import from_db, rms
from lsnet.core.errors import LsnetError, nearest
from lsnet.core.settings import Settings
from lsnet.core.targets import build
from lsnet.data import simulator
from lsnet.data.corpora import (
    circor,
    circor_parts,
    ecg,
    folder,
    hls_cmds,
    icbhi,
    kauh,
    own,
    physionet2016,
    respdb_tr,
    sprsound,
)
from lsnet.data.corpora.catalogue import CATALOGUE, data_folder, missing
from lsnet.data.recordings import CACHE_MB, PAGES, Cycle, Recording, Side, whole_recordings
from lsnet.data.segmentation import cut_cycles
from lsnet.data.splits import SIDES, merge_subjects, require_all_sides, split_by_subject, split_within_subject, spread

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
FOLDER_HIGHPASS_HZ = 60


class Data(Settings):
    name: str = "data"
    corpora: tuple[CorpusName, ...] = Field(min_length=1)
    weights: dict[str, float] | tuple[float, ...] | None = None
    """Each corpus's share of on-the-fly training: by name, or in the order of `corpora`."""
    draw: Literal["cycle", "subject"] = "cycle"
    """What is drawn equally often within a corpus."""
    test_subjects: tuple[str, ...] = ()
    """Subjects, as `corpus/subject`, who are on the test side whatever the split says."""
    cache_mb: int = Field(CACHE_MB, ge=16)
    root: str | None = None
    labels: str | None = None
    clean: str | None = None
    """For `data=paired`: the folder of clean recordings, if `root` is that of the noisy ones."""
    reader: dict[str, Any] | None = None
    only_labels: tuple[str, ...] | None = None
    releases: tuple[Literal[2022, 2023, 2024, 2025], ...] = Field((2022,), min_length=1)
    """Of SPRSound."""
    max_subjects: int | None = Field(None, ge=1)
    """Keep only the subjects who have the most cycles."""
    max_crest_db: float | None = Field(None, gt=0)
    """Leave out cycles whose peak is further above their RMS, as a knock makes it."""
    subjects: int = Field(30, ge=3)
    highpass_hz: float | None = Field(None, ge=0, lt=1000)
    min_duration_s: float = Field(0.5, ge=0.05)
    whole_recordings: bool = False
    """Denoise whole recordings, as users do, and score inside their cycles. Otherwise each cycle is denoised alone."""
    split: Literal["subject", "within_subject", "all"] = "subject"
    split_seed: int = Field(0, ge=0)
    val_share: float = Field(0.15, gt=0, lt=0.5)
    test_share: float = Field(0.2, gt=0, lt=0.5)
    max_train_clips: int | None = Field(None, ge=1)
    max_val_clips: int | None = Field(None, ge=1)
    max_test_clips: int | None = Field(None, ge=1)

    @field_validator("only_labels", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _uses_its_root(self) -> "Data":
        if self.root and set(self.corpora) <= {"synthetic", "ecg", "custom"}:
            raise ValueError(
                f"data.root={self.root} is not read by data={self.name}; for your recordings, add data=folder"
            )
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

    def _folder(self) -> list[Recording]:
        root = self.corpus_root("folder")
        if self.clean:
            return folder.read(root, self.labels, Path(self.clean).expanduser())
        if self.name == "paired" and (root / "noisy").is_dir() and (root / "clean").is_dir():
            tables = [path for path in (root / "labels.csv", root / "mixtures.csv") if path.is_file()]
            return folder.read(root / "noisy", self.labels or next(iter(tables), None), root / "clean")
        found = folder.read(root, self.labels)
        if self.name == "paired" and found and not found[0].noisy:
            raise LsnetError(
                f"data.root={root}: needs the folders noisy and clean, a table with `clean`, or data.clean"
            )
        return found

    def recordings(self, corpus: str, given: Any = None) -> list[Recording]:
        """`given` is a user's corpus, in place of `reader`."""
        highpass_hz: float = 0
        if corpus == "synthetic":
            found = simulator.recordings(self.subjects, self.split_seed)
        elif corpus == "ecg":
            found = ecg.read()
        elif corpus == "sprsound":
            found = sprsound.read(self.corpus_root(corpus), self.releases)
        elif corpus == "circor_breath":
            found = circor_parts.read_breaths(self.corpus_root(corpus))
        elif corpus == "folder":
            found = self._folder()
            highpass_hz = 0 if found and found[0].noisy else FOLDER_HIGHPASS_HZ
        elif corpus == "custom":
            if given is None and not (self.reader or {}).get("_target_"):
                raise LsnetError("data.reader._target_: needs a value, such as mine.read for a function in mine.py")
            found = own.read(build(self.reader or {}, "data.reader") if given is None else given)
        else:
            found, highpass_hz = PUBLIC_READERS[corpus](self.corpus_root(corpus)), CATALOGUE[corpus].highpass_hz
        if not found:
            raise missing(corpus, self.corpus_root(corpus), "data.root")
        highpass_hz = highpass_hz if self.highpass_hz is None else self.highpass_hz
        return [replace(recording, highpass_hz=highpass_hz) for recording in found]

    def cycles(self, corpus: str, given: Any = None) -> list[Cycle]:
        recordings = self.recordings(corpus, given)
        users = corpus in ("folder", "custom")
        subjects = (
            {one.subject: one.subject for one in recordings} if corpus == "synthetic" else merge_subjects(recordings)
        )
        prefix = f"{corpus}/" if len(self.corpora) > 1 else ""
        cycles = [
            cycle
            for one in recordings
            for cycle in cut_cycles(one, prefix + subjects[one.subject], self.min_duration_s, strict=users)
            if corpus == "synthetic" or np.ptp(cycle.audio()) > 0  # silence has no SNR
        ]
        if not cycles:
            raise LsnetError(f"data={corpus}: no cycle with sound lasts data.min_duration_s={self.min_duration_s}")
        return cycles

    def sides_of_subjects(self, corpus: str) -> dict[str, Side]:
        """Where a split by subject puts each subject of one corpus who has a cycle."""
        cycles = self.cycles(corpus)
        sides = split_by_subject(cycles, self.val_share, self.test_share, self.split_seed)
        return {cycle.recording.subject: side for cycle, side in zip(cycles, sides, strict=True)}

    def load(self, given: Any = None) -> dict[Side, list[Cycle]]:
        """The cycles of each side. A corpus is split alone, so a mix holds out the same subjects as it does."""
        self._weights()
        PAGES.megabytes = self.cache_mb
        divide = split_by_subject if self.split == "subject" else split_within_subject
        split: dict[Side, list[Cycle]] = {side: [] for side in SIDES}
        for corpus in dict.fromkeys(self.corpora):
            cycles = self.cycles(corpus, given)
            if self.split == "all":
                split["test"] += cycles
                continue
            plain = [replace(cycle, subject=cycle.subject.removeprefix(f"{corpus}/")) for cycle in cycles]
            for cycle, side in zip(
                cycles, divide(plain, self.val_share, self.test_share, self.split_seed), strict=True
            ):
                held_out = f"{corpus}/{cycle.recording.subject}" in self.test_subjects
                split["test" if held_out else side].append(cycle)
        if self.split != "all":
            require_all_sides(split, f"data.root={self.root}" if self.root else f"data={self.name}")
        split = self._selected(self._labelled(split))
        most = {"train": self.max_train_clips, "val": self.max_val_clips, "test": self.max_test_clips}
        return {side: self._at_most(cycles, most[side]) for side, cycles in split.items()}

    def _labelled(self, split: dict[Side, list[Cycle]]) -> dict[Side, list[Cycle]]:
        """The cycles that have one of `only_labels` among their words. No subject changes sides for it."""
        if not self.only_labels:
            return split
        wanted = re.compile("|".join(rf"(?<!\w){re.escape(label)}(?!\w)" for label in self.only_labels), re.IGNORECASE)
        kept = {side: [cycle for cycle in cycles if wanted.search(cycle.label)] for side, cycles in split.items()}
        if not kept["test"]:
            there = ", ".join(sorted({cycle.label for cycle in split["test"]}))
            raise LsnetError(f"data.only_labels={list(self.only_labels)}: no test cycle has one; they have {there}")
        return kept

    def _selected(self, split: dict[Side, list[Cycle]]) -> dict[Side, list[Cycle]]:
        kept = split
        if self.max_crest_db:
            most = from_db(self.max_crest_db)
            kept = {
                side: [c for c in own if np.abs(c.audio()).max() <= most * rms(c.audio())] for side, own in kept.items()
            }
        if self.max_subjects:
            counts = Counter(cycle.subject for own in kept.values() for cycle in own)
            chosen = {subject for subject, _ in counts.most_common(self.max_subjects)}
            kept = {side: [cycle for cycle in own if cycle.subject in chosen] for side, own in kept.items()}
        for side in (side for side in split if split[side] and not kept[side]):
            raise LsnetError(f"data.max_crest_db and data.max_subjects leave no {side} cycle")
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
