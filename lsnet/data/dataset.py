"""The `data` settings, and the clean cycles that they select."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from lsnet.core.errors import LsnetError
from lsnet.core.settings import Settings
from lsnet.data import simulator
from lsnet.data.corpora import circor, circor_parts, ecg, folder, hls_cmds, icbhi, kauh, sprsound
from lsnet.data.corpora.catalogue import CATALOGUE, data_folder, missing
from lsnet.data.recordings import Cycle, Recording, Side, whole_recordings
from lsnet.data.segmentation import cut_cycles
from lsnet.data.splits import SIDES, merge_subjects, require_all_sides, split_by_subject, split_within_subject, spread

CorpusName = Literal["synthetic", "sprsound", "icbhi", "kauh", "hls_cmds", "circor", "circor_breath", "folder", "ecg"]
PUBLIC_READERS = {"icbhi": icbhi.read, "kauh": kauh.read, "hls_cmds": hls_cmds.read, "circor": circor.read}
FOLDER_HIGHPASS_HZ = 60


class Data(Settings):
    name: str = "data"
    corpora: tuple[CorpusName, ...] = Field(min_length=1)
    weights: tuple[float, ...] | None = None
    root: str | None = None
    labels: str | None = None
    releases: tuple[Literal[2022, 2023, 2024, 2025], ...] = Field((2022,), min_length=1)
    """Of SPRSound."""
    subjects: int = Field(30, ge=3)
    highpass_hz: float | None = Field(None, ge=0, lt=1000)
    min_duration_s: float = Field(0.5, ge=0.05)
    whole_recordings: bool = False
    """Denoise whole recordings, as users do, and score inside their cycles. Otherwise each cycle is denoised alone."""
    split: Literal["subject", "within_subject"] = "subject"
    split_seed: int = Field(0, ge=0)
    val_share: float = Field(0.15, gt=0, lt=0.5)
    test_share: float = Field(0.2, gt=0, lt=0.5)
    max_train_clips: int | None = Field(None, ge=1)
    max_val_clips: int | None = Field(None, ge=1)
    max_test_clips: int | None = Field(None, ge=1)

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

    def recordings(self, corpus: str) -> list[Recording]:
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
            found, highpass_hz = folder.read(self.corpus_root(corpus), self.labels), FOLDER_HIGHPASS_HZ
        else:
            found, highpass_hz = PUBLIC_READERS[corpus](self.corpus_root(corpus)), CATALOGUE[corpus].highpass_hz
        if not found:
            raise missing(corpus, self.corpus_root(corpus), "data.root")
        highpass_hz = highpass_hz if self.highpass_hz is None else self.highpass_hz
        return [replace(recording, highpass_hz=highpass_hz) for recording in found]

    def cycles(self, corpus: str) -> list[Cycle]:
        recordings = self.recordings(corpus)
        subjects = merge_subjects(recordings)
        prefix = f"{corpus}/" if len(self.corpora) > 1 else ""
        cycles = [
            cycle
            for own in recordings
            for cycle in cut_cycles(own, prefix + subjects[own.subject], self.min_duration_s, strict=corpus == "folder")
            if np.ptp(cycle.audio()) > 0  # silence has no SNR
        ]
        if not cycles:
            raise LsnetError(f"data={corpus}: no cycle with sound lasts data.min_duration_s={self.min_duration_s}")
        return cycles

    def sides_of_subjects(self, corpus: str) -> dict[str, Side]:
        """Where a split by subject puts each subject of one corpus who has a cycle."""
        cycles = self.cycles(corpus)
        sides = split_by_subject(cycles, self.val_share, self.test_share, self.split_seed)
        return {cycle.recording.subject: side for cycle, side in zip(cycles, sides, strict=True)}

    def load(self) -> dict[Side, list[Cycle]]:
        """The cycles of each side. A corpus is split alone, so a mix holds out the same subjects as it does."""
        if self.weights and (len(self.weights) != len(self.corpora) or min(self.weights) <= 0):
            raise LsnetError(f"data.weights={list(self.weights)}: give a positive weight for each of data.corpora")
        divide = split_by_subject if self.split == "subject" else split_within_subject
        split: dict[Side, list[Cycle]] = {side: [] for side in SIDES}
        for corpus in dict.fromkeys(self.corpora):
            cycles = self.cycles(corpus)
            plain = [replace(cycle, subject=cycle.subject.removeprefix(f"{corpus}/")) for cycle in cycles]
            for cycle, side in zip(
                cycles, divide(plain, self.val_share, self.test_share, self.split_seed), strict=True
            ):
                split[side].append(cycle)
        require_all_sides(split, f"data.root={self.root}" if self.root else f"data={self.name}")
        most = {"train": self.max_train_clips, "val": self.max_val_clips, "test": self.max_test_clips}
        return {side: self._at_most(cycles, most[side]) for side, cycles in split.items()}

    def _at_most(self, cycles: list[Cycle], most: int | None) -> list[Cycle]:
        if not self.whole_recordings:
            return spread(cycles, most)
        kept = set(spread(list(dict.fromkeys(cycle.recording for cycle in cycles)), most))
        return [cycle for cycle in cycles if cycle.recording in kept]

    def clips(self, cycles: list[Cycle]) -> list[Cycle]:
        """What a method is given when it is scored."""
        return whole_recordings(cycles) if self.whole_recordings else cycles

    def chances(self, cycles: list[Cycle]) -> np.ndarray:
        """How likely each cycle is to be drawn in on-the-fly training, so that each corpus gets its weight."""
        counts = Counter(cycle.recording.corpus for cycle in cycles)
        weights: dict[str, float] = dict(zip(self.corpora, self.weights, strict=True) if self.weights else counts)
        chances = np.array([weights[c.recording.corpus] / counts[c.recording.corpus] for c in cycles])
        return chances / chances.sum()
