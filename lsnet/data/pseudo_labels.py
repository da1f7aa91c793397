"""Training data from a site that has no clean recordings: a model's own outputs, and the site's noise."""

import itertools
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from lsnet.data.corpora.catalogue import missing
from lsnet.data.corpora.segmentation import cut_cycles
from lsnet.data.dataset import CyclesBySplit, Data
from lsnet.data.noise.stethoscope import Cutter, Pieces, Recorded, as_piece, whole
from lsnet.data.recordings import Cycle, Event, Recording, Split
from lsnet.data.splits import assign_at_random, spread
from lsnet.dsp.filters import band_limit
from lsnet.dsp.shaping import from_db, rms
from lsnet.dsp.silence import digital_silence, runs
from lsnet.io.in_memory import InMemory
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import open_all
from lsnet.utils.console import track
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

PIECE_S = 20
SHORTEST_S = 2
MOST_PIECES = 150
LEAST_NOISE_S = 10
TRUSTED_DB = 4
"""Where the attenuation exceeds this and the model's usual one, the output may lack the patient's sound too."""
FAINTEST_REMOVED_DB = -20
QUIET_SHARE = 0.5
QUIET_DB = 12
"""Only this share of the recordings, and any with this SNR, give targets. The noise that the model leaves in the others
would teach it to leave that noise."""


class SiteNoise(Recorded):
    """Noise from a site's pieces, which are in memory."""

    corpus = "folder"

    label: str
    by_split: Any

    @property
    def name(self) -> str:
        return self.label

    def _cutter(self) -> Cutter:
        return whole

    def pieces(self) -> Pieces:
        return dict(self.by_split)

    def recordings(self, split: Split) -> list[Recording]:
        return []

    def files(self) -> dict[str, Path]:
        return {}


@dataclass
class Site:
    """A site's training targets, its noise, and the recordings that are held out."""

    targets: CyclesBySplit
    removed: Pieces
    heard: list[Recording]
    """The recordings that are trained on."""
    held_out: list[Cycle]
    """The quietest of the others, as they were recorded."""


@dataclass(frozen=True)
class _Piece:
    recording: Recording
    subject: str
    audio: Array
    target: Array

    @property
    def snr_db(self) -> float:
        """The SNR that the model estimates: the level of its output over that of what it removed, above 100 Hz."""
        left, taken = (rms(band_limit(part, RATE, 100)) for part in (self.target, self.audio - self.target))
        return float(20 * np.log10((left + 1e-30) / (taken + 1e-30)))

    def cycles(self, audio: Array) -> list[Cycle]:
        recording = replace(self.recording, source=InMemory(audio, RATE), events=_trusted(self.audio, self.target))
        return cut_cycles(recording, self.subject, 0.5, strict=False)


def _sound(audio: Array) -> Array:
    return audio[~digital_silence(audio, RATE)]


def read_noise(root: Path, held_out: float) -> Pieces:
    """The end of each recording is held out."""
    paths = [root] if root.is_file() else find_audio(root)
    if not (sounds := [_sound(file.mono()) for file in open_all(paths, skip_damaged=True)]):
        raise missing("noise", root, "adapt.noise")
    if (duration_s := sum(map(len, sounds)) / RATE) < LEAST_NOISE_S:
        raise LsnetError(f"{root}: holds {duration_s:.0f} s of sound; record a few minutes of the noise alone")
    if min(map(len, sounds)) < RATE / held_out:  # too short to part, so some are held out whole
        sounds = [np.concatenate([as_piece(sound) for sound in sounds if len(sound)])]
    ends = [round((1 - held_out) * len(sound)) for sound in sounds]
    train = [as_piece(sound[:end]) for sound, end in zip(sounds, ends, strict=True)]
    return {"train": train, "val": [as_piece(sound[end:]) for sound, end in zip(sounds, ends, strict=True)]}


def _trusted(before: Array, after: Array) -> tuple[Event, ...]:
    was, remains = (uniform_filter1d(band_limit(audio, RATE, 100) ** 2, RATE // 2) for audio in (before, after))
    taken_db = 10 * np.log10(was.clip(1e-30) / remains.clip(1e-30))
    stretches = runs(taken_db <= max(TRUSTED_DB, np.median(taken_db)))
    return tuple(Event(start / RATE, end / RATE, "unlabelled") for start, end in stretches)


def _pieces(recordings: list[Recording]) -> Iterator[tuple[Recording, float, float]]:
    for recording in recordings:
        edges_s = np.linspace(0, recording.duration_s, max(1, round(recording.duration_s / PIECE_S)) + 1)
        yield from ((recording, start_s, end_s) for start_s, end_s in itertools.pairwise(edges_s))


def _with_sound(data: Data) -> list[tuple[Recording, float, Array]]:
    """The pieces that can be used, each with its start and its audio. A recording that gives none is named."""
    pieces, left_out = [], {}
    for recording, start_s, end_s in spread([*_pieces(data.recordings("folder", skip_damaged=True))], MOST_PIECES):
        audio = _sound(recording.audio(start_s, end_s))
        if len(audio) >= SHORTEST_S * RATE:
            pieces.append((recording, start_s, audio))
        elif recording.duration_s < SHORTEST_S:
            left_out[recording] = f"lasts under {SHORTEST_S} s"
        else:
            left_out[recording] = "is silent" if not len(audio) else f"is silent but for under {SHORTEST_S} s"
    for recording in left_out.keys() & {recording for recording, *_ in pieces}:
        del left_out[recording]
    for recording, cause in left_out.items():
        log.warning("%s: %s, and is left out", Path(data.root or "", recording.name), cause)
    if len(pieces) < 2:
        silent = sum("silent" in cause for cause in left_out.values())
        cause = f"{silent} of its recordings are silent; it needs" if silent else "needs"
        raise LsnetError(f"{data.root}: {cause} two recordings with {SHORTEST_S} s of sound, since one is held out")
    return pieces


def _quietest(pieces: list[_Piece]) -> list[_Piece]:
    snrs_db = [piece.snr_db for piece in pieces]
    least_db = min(QUIET_DB, float(np.quantile(snrs_db, 1 - QUIET_SHARE)))
    return [piece for piece, snr_db in zip(pieces, snrs_db, strict=True) if snr_db >= least_db]


def read_site(data: Data, teacher: Callable[[Array], Array], held_out: float) -> Site:
    """Split a site's recordings by subject, and make targets of them with `teacher`."""
    found = _with_sound(data)
    subjects = [recording.subject for recording, *_ in found]
    if len(set(subjects)) < 2:
        log.warning("%s: all of it seems to be of one subject, so the results may not hold for others", data.root)
        subjects = [str(index) for index in range(len(found))]
    splits: dict[str, Split] = assign_at_random(subjects, held_out, 0, data.split_seed)

    by_split: dict[Split, list[_Piece]] = {"train": [], "val": []}
    site = Site({"train": [], "val": []}, {"train": [], "val": []}, [], [])
    for (recording, start_s, audio), subject in track(zip(found, subjects, strict=True), "Denoising", len(found)):
        target, split = teacher(audio), splits[subject]
        by_split[split].append(
            _Piece(replace(recording, name=f"{recording.name}@{start_s:.0f}"), subject, audio, target)
        )
        if rms(audio - target) > from_db(FAINTEST_REMOVED_DB) * rms(band_limit(audio, RATE, 100)):
            site.removed[split].append(as_piece(audio - target))
        site.heard.append(recording)

    for split, pieces in by_split.items():
        site.targets[split] = [cycle for piece in _quietest(pieces) for cycle in piece.cycles(piece.target)]
    site.held_out = [cycle for piece in _quietest(by_split["val"]) for cycle in piece.cycles(piece.audio)]
    if not all(site.targets.values()):
        raise LsnetError(f"{data.root}: the model takes nearly all of these recordings, so they give it no targets")
    return site
