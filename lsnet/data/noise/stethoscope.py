"""Noise that real stethoscopes picked up, split by the subject on whom it was recorded."""

import functools
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.signal.windows import tukey

from lsnet.data.augment.variation import at_speed, random_response, source_length
from lsnet.data.corpora.catalogue import data_folder
from lsnet.data.corpora.circor_parts import heart_part
from lsnet.data.corpora.manifests import is_benchmark_noise
from lsnet.data.noise.base import Additive
from lsnet.data.recordings import Recording, Split, warn_of_low_rates
from lsnet.data.selection import Data
from lsnet.data.splits import SPLITS, assign_splits
from lsnet.dsp.bands import RUMBLE_HZ
from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import resample
from lsnet.dsp.shaping import filtered, frequencies, from_db, lowpass_gain, rms, unit_rms
from lsnet.dsp.silence import runs
from lsnet.dsp.stft import istft, stft
from lsnet.utils.console import counted
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import log_uniform

Pieces = dict[Split, list[Array]]
Cutter = Callable[[Recording], list[Array]]

FADE_S = 0.01
LOUD_WINDOW_S = 2
LOUD_DB = 6
"""An unannotated window that is this much louder than the annotated part of its recording counts as noise."""
TRANSIENT_WINDOW = 64
TRANSIENT_DB = 6
OPENING_CLICK_S = 0.25
SHORTEST_S = 1
FEWEST_TEST_SUBJECTS = 3
"""With fewer, half the validation subjects give their noise to the test split. None of them is trained on."""


def _annotated(recording: Recording, length: int) -> np.ndarray:
    mask = np.zeros(length, bool)
    for start_s, end_s, _ in recording.events or ():
        mask[round(start_s * RATE) : round(end_s * RATE)] = True
    return mask


def loud_stretches(recording: Recording) -> list[tuple[int, int]]:
    """Start and end, in samples at 4 kHz, of the segments of a CirCor recording that count as noise."""
    audio = band_limit(recording.source.mono(), RATE, RUMBLE_HZ)
    annotated, window = _annotated(recording, len(audio)), LOUD_WINDOW_S * RATE
    if not annotated.any():
        return []
    threshold, loud = rms(audio[annotated]) * from_db(LOUD_DB), np.zeros(len(audio), bool)
    for start in range(0, len(audio) - window + 1, window // 2):
        at = slice(start, start + window)
        loud[at] |= not annotated[at].any() and rms(audio[at]) > threshold
    return runs(loud)


def _loud(recording: Recording) -> list[Array]:
    audio, rate = recording.audio(), recording.sample_rate
    return [audio[start * rate // RATE : end * rate // RATE] for start, end in loud_stretches(recording)]


def _beats(recording: Recording) -> list[Array]:
    return [recording.audio(start_s, end_s) for start_s, end_s, _ in recording.events or ()]


def _pure_beats(recording: Recording) -> list[Array]:
    heart = resample(heart_part(recording), RATE, rate := recording.sample_rate)
    return [heart[round(start_s * rate) : round(end_s * rate)] for start_s, end_s, _ in recording.events or ()]


def _poor(recording: Recording) -> list[Array]:
    return [recording.audio(OPENING_CLICK_S)] if recording.label == "poor quality" else []


def _transients(recording: Recording) -> list[Array]:
    """What rises well above the record's usual spectrum. The rest is breath and hiss, like the target's own."""
    pieces = []
    for audio in (piece for piece in _poor(recording) if len(piece) >= SHORTEST_S * recording.sample_rate):
        spectrum = stft(audio, TRANSIENT_WINDOW * round(recording.sample_rate / RATE))
        power = uniform_filter(np.abs(spectrum) ** 2, (3, 5))
        share = 1 - from_db(2 * TRANSIENT_DB) * np.median(power, axis=0) / (power + 1e-30)
        pieces.append(istft(spectrum * share.clip(0.02, 1), len(audio)))
    return pieces


def whole(recording: Recording) -> list[Array]:
    """A recording as one piece of noise."""
    return [recording.audio()]


@functools.lru_cache(maxsize=8)
def _recordings(data: Data) -> list[Recording]:
    (corpus,) = data.corpora
    try:
        recordings = data.recordings(corpus)
    except LsnetError as error:
        raise LsnetError(str(error).replace("data.root", "noise.root")) from None
    warn_of_low_rates(f"noise from {corpus}", (recording.source for recording in recordings), data.sample_rate)
    if corpus != "folder":
        return recordings
    recordings, subjects = data.subjects_of(corpus, recordings, f"noise.root={data.root}")
    return [replace(recording, subject=subjects[recording.subject]) for recording in recordings]


@functools.lru_cache(maxsize=8)
def _pieces(data: Data, cut: Cutter) -> dict[Split, list[tuple[Recording, Array]]]:
    """A subject's noise lies in the split that their clean sound does. Those without any are split at random."""
    (corpus,), recordings = data.corpora, _recordings(data)
    found = []
    for recording in recordings:
        usable = (piece for piece in cut(recording) if len(piece) >= SHORTEST_S * data.sample_rate and np.ptp(piece))
        found += [(recording, piece) for piece in usable]
    subjects, known = (
        {one.subject for one, _ in found},
        {} if corpus == "folder" else data.splits_of_subjects(corpus, recordings),
    )
    given: dict[str, set[Split | None]] = {subject: set() for subject in subjects - known.keys()}
    for recording in recordings:
        if corpus == "folder" and recording.subject in given:  # its subfolders may name the splits
            given[recording.subject].add(recording.split)
    splits = known | assign_splits(given, data.val_share, data.test_share, data.split_seed)
    if sum(splits[subject] == "test" for subject in subjects) < FEWEST_TEST_SUBJECTS:
        validation = sorted(subject for subject in subjects if splits[subject] == "val")
        splits |= dict.fromkeys(validation[1::2], "test")
    by_split: dict[Split, list[tuple[Recording, Array]]] = {split: [] for split in SPLITS}
    for recording, piece in found:
        split = data.split_of(corpus, recording.subject, splits[recording.subject])
        if split == "test" or not is_benchmark_noise(recording.full_subject):
            by_split[split].append((recording, as_piece(piece)))
    if not all(by_split.values()):
        raise LsnetError(
            f"noise.root={data.root}: holds noise of {counted(len(subjects), 'subject')}, in stretches of "
            f"{SHORTEST_S} s or more; training, validation and test each need a subject of their own"
        )
    return by_split


def as_piece(audio: Array) -> Array:
    """Audio without its mean, at an RMS of 1."""
    return unit_rms(audio - audio.mean()).astype(np.float32)


def end_to_end(pieces: list[Array], length: int, highpass_hz: float, rng: np.random.Generator, rate: int) -> Array:
    """Random pieces at one level, from a random place in the first."""
    parts: list[Array] = []
    while (missing := length - sum(map(len, parts))) > 0:
        piece = pieces[rng.integers(len(pieces))]
        start = int(rng.integers(max(len(piece) - length, len(piece) // 2) + 1))
        part = band_limit(piece[start : start + max(missing, SHORTEST_S * rate)].astype(float), rate, highpass_hz)
        parts.append(unit_rms(part) * tukey(len(part), 2 * round(FADE_S * rate) / len(part)))
    return np.concatenate(parts)[:length]


class Recorded(Additive):
    """Segments of a corpus. For training, they get a random speed and spectrum, and are sometimes layered."""

    corpus: ClassVar[str]
    highpass_hz: ClassVar[float] = RUMBLE_HZ
    SPEEDS: ClassVar = (0.75, 1.35)
    CHANCES: ClassVar = {"speed": 0.5, "response": 0.3, "layer": 0.15, "lower": 0.4}
    LOWER: ClassVar[float] = 2 / 3
    """The high-pass sometimes falls to this share, since users' files have none."""

    root: str | None = None
    """The corpus, or a folder that has a subfolder of its name. By default, the data folder."""
    split_seed: int = 0
    val_share: float = 0.15
    test_share: float = 0.2

    @abstractmethod
    def _cutter(self) -> Cutter: ...

    @functools.cached_property
    def _data(self) -> Data:
        root = Path(self.root).expanduser() if self.root else data_folder() / self.corpus
        root = root / self.corpus if self.corpus != "folder" and (root / self.corpus).is_dir() else root
        return Data(corpora=(self.corpus,), root=str(root), **self.model_dump(exclude={"root", "unprepared"}))

    def _kept(self, split: Split) -> list[tuple[Recording, Array]]:
        found = _pieces(self._data, self._cutter())[split]
        return [entry for entry in found if entry[0].full_subject not in self.left_out] if self.left_out else found

    def pieces(self) -> Pieces:
        return {split: [piece for _, piece in self._kept(split)] for split in SPLITS}

    def recordings(self, split: Split) -> list[Recording]:
        return list(dict.fromkeys(recording for recording, _ in self._kept(split)))

    def prepare(self) -> None:
        self.pieces()

    def files(self) -> dict[str, Path]:
        return {one.full_name: one.path for one in _recordings(self._data)}

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        pieces = self.pieces()[split]
        if split != "train":
            return end_to_end(pieces, length, self.highpass_hz, rng, self.sample_rate)
        noise = self._varied(pieces, length, rng)
        if rng.random() < self.CHANCES["layer"]:
            noise = noise + from_db(rng.uniform(-10, 0)) * self._varied(pieces, length, rng)
        return noise

    def _varied(self, pieces: list[Array], length: int, rng: np.random.Generator) -> Array:
        speed = log_uniform(rng, *self.SPEEDS) if rng.random() < self.CHANCES["speed"] else 1
        highpass_hz = self.highpass_hz * (self.LOWER if rng.random() < self.CHANCES["lower"] else 1)
        joined = end_to_end(pieces, source_length(length, speed), highpass_hz, rng, self.sample_rate)
        noise = at_speed(joined, speed, length)
        if rng.random() < self.CHANCES["response"]:
            hz = frequencies(length, self.sample_rate)
            noise = filtered(noise, random_response(hz, rng, 0.6) * lowpass_gain(hz, 35, -4))
        return unit_rms(noise) * rng.choice([-1, 1])


class Ward(Recorded):
    """Cries, voices and rubbing: the loud stretches of CirCor that its owners left unannotated."""

    corpus = "circor"

    @property
    def name(self) -> str:
        return "ward"

    def _cutter(self) -> Cutter:
        return _loud


class Beats(Recorded):
    """Real heart sounds: the annotated stretches of CirCor. They hold some breath too."""

    corpus = "circor"

    @property
    def name(self) -> str:
        return "heart"

    def _cutter(self) -> Cutter:
        return _beats


class PureBeats(Beats):
    """CirCor's heart sounds, with the breath removed by a rule."""

    LOWER = 1 / 3

    @property
    def name(self) -> str:
        return "heart_alone"

    def _cutter(self) -> Cutter:
        return _pure_beats


class Handling(Recorded):
    """Knocks, rubbing and voice: the records that SPRSound's physicians labelled Poor Quality."""

    corpus = "sprsound"
    highpass_hz = 0

    @property
    def name(self) -> str:
        return "handling"

    def _cutter(self) -> Cutter:
        return _poor


class Knocks(Handling):
    """The knocks and bursts of those records alone, varied more widely, since they are few. Stored runs name it."""

    SPEEDS: ClassVar = (0.65, 1.5)
    CHANCES: ClassVar = {"speed": 0.85, "response": 0.5, "layer": 0.3, "lower": 0}

    @property
    def name(self) -> str:
        return "knocks"

    def _cutter(self) -> Cutter:
        return _transients


class Folder(Recorded):
    """A user's noise recordings. A file's subject is its first subfolder, or the file itself, as for `data=folder`."""

    corpus = "folder"
    root: str

    @property
    def name(self) -> str:
        return "folder"

    def _cutter(self) -> Cutter:
        return whole
