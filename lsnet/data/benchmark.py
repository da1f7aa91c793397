"""A benchmark's fixed test mixtures, rebuilt from its manifest and the public files that this names."""

import functools
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lsnet.data.corpora import icbhi, sprsound
from lsnet.data.corpora.catalogue import CATALOGUE, data_folder
from lsnet.data.corpora.manifests import Row, absent_files, benchmark_subjects, key_of, read_manifest
from lsnet.data.corpora.own_files import LENGTH_SLACK, original
from lsnet.data.corpora.segmentation import cut_cycles
from lsnet.data.corpora.speakers import Speaker, as_recording, by_speaker
from lsnet.data.mixtures import Mixture
from lsnet.data.noise.base import Additive
from lsnet.data.noise.colored import Colored
from lsnet.data.noise.stethoscope import as_piece, end_to_end
from lsnet.data.noise.voices import Babble, Cries, Speech, Voices
from lsnet.data.recordings import Cycle, Recording, Split, whole_recordings
from lsnet.data.selection import CyclesBySplit
from lsnet.io.sound_file import SoundFile
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

TRACKS = ("white", "pink", "babble", "cries", "ward", "handling")
"""Each is a column of the manifest, with the SNR of each clean recording. Each recorded one is a `use` too."""
WITH_AS_MADE_TRACK = ("benchmark_v2",)
LABEL_SUFFIXES = {"sprsound": ".json", "icbhi": ".txt"}
SHORTEST_CYCLE_S = 0.25


class _ListedVoices(Voices):
    speakers: Any
    utterances: Any

    def _speakers(self) -> dict[Split, dict[str, Speaker]]:
        return {"test": self.speakers}

    def _utterances(self) -> list[Recording]:
        return list(self.utterances)


class _ListedBabble(_ListedVoices, Babble):
    pass


class _ListedSpeech(_ListedVoices, Speech):
    @property
    def name(self) -> str:
        return "babble"


class _ListedCries(_ListedVoices, Cries):
    pass


class _ListedPieces(Additive):
    label: str
    pieces: Any
    """Pairs of a recording and a piece of it."""
    highpass_hz: float

    @property
    def name(self) -> str:
        return self.label

    def recordings(self, split: Split) -> list[Recording]:
        return [recording for recording, _ in self.pieces if recording.full_subject not in self.left_out]

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        pieces = [piece for recording, piece in self.pieces if recording.full_subject not in self.left_out]
        return end_to_end(pieces, length, self.highpass_hz, rng, RATE)


VOICES: dict[str, type[_ListedVoices]] = {
    "fsdd": _ListedBabble,
    "speechocean": _ListedSpeech,
    "donateacry": _ListedCries,
}


def _is_in_place(path: Path) -> bool:
    """Whether a file lies beside its labels, or in a folder of SPRSound's audio."""
    return path.parent.name.endswith("_wav") or any(path.with_suffix(suffix).is_file() for suffix in (".txt", ".tsv"))


class _Files:
    """The files of a manifest, wherever they lie below the data folder. Their length tells them from cut copies."""

    def __init__(self, name: str, root: Path) -> None:
        self._name, self._root = name, root
        self._paths: dict[tuple[str, str], list[Path]] = defaultdict(list)
        self._absent: dict[str, set[str]] = defaultdict(set)
        for path in find_files(root, {".wav", *LABEL_SUFFIXES.values()}):
            self._paths[key_of(path), path.suffix.lower()].append(path)

    def sound(self, row: Row) -> SoundFile | None:
        sounds, samples = map(SoundFile, self._paths[key_of(row["file"]), ".wav"]), int(row["samples"])
        whole = {one.path: one for one in sounds if abs(one.frames * RATE / one.rate - samples) <= LENGTH_SLACK}
        if whole:
            return whole[original([*reversed(whole)], _is_in_place)]
        self._absent[row["corpus"]].add(row["file"])
        return None

    def labels(self, row: Row) -> Path | None:
        suffix = LABEL_SUFFIXES[row["corpus"]]
        if not (found := self._paths[key_of(row["file"]), suffix]):
            self._absent[row["corpus"]].add(Path(row["file"]).with_suffix(suffix).name)
        return found[0] if found else None

    def require_all(self) -> None:
        problems = [absent_files(self._name, corpus, files, self._root) for corpus, files in self._absent.items()]
        if problems:
            raise LsnetError(f"{'. '.join(problems)}. LSNET_DATA or data.root names the folder that holds the corpora")


def _clip(row: Row, sound: SoundFile, labels: Path) -> Cycle:
    corpus, end = row["corpus"], int(row["end"])
    events = sprsound.read_labels(labels)[1] if corpus == "sprsound" else icbhi.read_labels(labels)
    events = tuple(event._replace(end_s=min(event.end_s, end / RATE)) for event in events if event.start_s < end / RATE)
    recording = Recording(corpus, Path(row["file"]).stem, row["subject"], sound, events=events)
    recording = replace(recording, highpass_hz=CATALOGUE[corpus].highpass_hz)
    (clip,) = whole_recordings(cut_cycles(recording, f"{corpus}/{row['subject']}", SHORTEST_CYCLE_S, strict=False))
    return replace(clip, end=end)


def _source(track: str, found: list[tuple[Row, SoundFile]]) -> Additive:
    if track in ("white", "pink"):
        return Colored(alpha=float(track == "pink"))
    corpus = found[0][0]["corpus"]
    if track in ("babble", "cries"):
        speakers = by_speaker(corpus, [sound.path for _, sound in found], RATE)
        return VOICES[corpus](speakers=speakers, utterances=[as_recording(corpus, sound) for _, sound in found])
    pieces = []
    for row, sound in found:
        piece = as_piece(sound.mono()[int(row["start"]) : int(row["end"])])
        pieces.append((Recording(corpus, sound.path.stem, row["subject"], sound), piece))
    return _ListedPieces(label=track, pieces=pieces, highpass_hz=CATALOGUE[corpus].highpass_hz)


@functools.lru_cache(maxsize=2)
def _load(name: str, root: Path, tracks: tuple[str, ...]) -> tuple[list[Cycle], list[Mixture]]:
    files, found = _Files(name, root), defaultdict(list)
    for row in read_manifest(name):
        if row["use"] in ("clean", *tracks) and (sound := files.sound(row)):
            found[row["use"]].append((row, sound))
    labelled = [(row, sound, labels) for row, sound in found["clean"] if (labels := files.labels(row))]
    files.require_all()
    clips, sources = [_clip(*entry) for entry in labelled], [_source(track, found[track]) for track in tracks]
    return clips, [
        Mixture(clip, source, float(row[source.name]), "test", int(row["seed"]))
        for source in sources
        for clip, (row, _) in zip(clips, found["clean"], strict=True)
    ]


def _data_root(root: str | None) -> Path:
    return (Path(root).expanduser() if root else data_folder()).resolve()


def load(name: str, root: str | None = None, tracks: tuple[str, ...] = TRACKS) -> tuple[list[Cycle], list[Mixture]]:
    """The clean recordings, and their mixtures."""
    return _load(name, _data_root(root), tracks)


def files(name: str, root: str | None = None) -> dict[str, Path]:
    """The audio files that the mixtures are made from, as far as they are present."""
    present = _Files(name, _data_root(root))
    sounds = ((row["corpus"], present.sound(row)) for row in read_manifest(name))
    return {f"{corpus}/{sound.path.stem}": sound.path for corpus, sound in sounds if sound}


def all_subjects(name: str) -> tuple[str, ...]:
    """Everyone whose breath, voice or noise a benchmark holds, as `corpus/subject`. Training uses none."""
    return tuple(sorted({f"{row['corpus']}/{row['subject']}" for row in read_manifest(name)}))


def without_test_subjects(name: str | None, cycles_by_split: CyclesBySplit) -> CyclesBySplit:
    """No run trains on the CirCor subjects who gave a benchmark's noise, nor on those of its own benchmark."""
    tested = benchmark_subjects("ward", *(["clean"] if name else []))

    def is_tested(cycle: Cycle) -> bool:
        return cycle.recording.full_subject.replace("_breath/", "/") in tested

    return cycles_by_split | {
        split: [cycle for cycle in cycles_by_split[split] if not is_tested(cycle)]
        for split in cycles_by_split
        if split != "test"
    }
