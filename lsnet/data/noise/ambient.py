"""Ambient noise from a folder of recordings, split by source."""

import functools
import re
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from lsnet.data.augment.variation import at_speed, source_length
from lsnet.data.corpora.catalogue import data_folder, missing
from lsnet.data.corpora.esc import outside_esc10
from lsnet.data.corpora.manifests import listed
from lsnet.data.inventory import named_below
from lsnet.data.noise.base import Additive
from lsnet.data.noise.recorded import draw
from lsnet.data.preparation import prepared
from lsnet.data.recordings import Recording, Split, warn_of_low_rates
from lsnet.data.splits import SPLITS, assign_at_random
from lsnet.data.subjects import merge_subjects
from lsnet.dsp.shaping import unit_rms
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import open_all
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import log_uniform

ESC_NAME = re.compile(r"([1-5])-(\d+)-[A-Z]")
"""Fold, source and take. Folds 4 and 5 are for scoring."""


def _recordings(paths: list[Path], root: Path) -> list[Recording]:
    """The takes of one ESC source are one subject. Among a user's files, each file and its copies are one."""
    public, own = [], []
    for file in open_all(paths):
        if match := ESC_NAME.match(file.path.stem):
            public.append(Recording("esc10", file.path.name, match[2], file, split="test" if match[1] >= "4" else None))
        else:
            own.append(Recording("folder", file.path.relative_to(root).as_posix(), file.path.name, file))
    subjects = merge_subjects(own, f"noise.root={root}")
    return public + [replace(recording, subject=subjects[recording.subject]) for recording in own]


@functools.cache
def files_by_split(
    root: Path, manifest: str | None = None, sample_rate: int = RATE, unprepared: bool = False
) -> dict[Split, list[Recording]]:
    """The noise recordings for training, validation and test."""
    others = outside_esc10(root) if root.name == "esc10" else set()
    if not (paths := [path for path in find_audio(root) if path not in others]):
        raise missing("esc10", root, "noise.root")
    recordings = sorted(_recordings(listed(manifest, root.name, paths, root), root), key=lambda one: one.path)
    recordings = [one if unprepared or one.corpus == "esc10" else prepared(one) for one in recordings]
    scoring = {one.subject for one in recordings if one.split}
    splits = assign_at_random({one.subject for one in recordings} - scoring, 0.1, 0 if scoring else 0.2, seed=0)
    by_split = {split: [one for one in recordings if splits.get(one.subject, "test") == split] for split in SPLITS}
    if not all(by_split.values()):
        raise LsnetError(f"noise.root={root}: needs 3 sources or more, so that test noise is never trained on")
    warn_of_low_rates(root.name, (recording.source for recording in recordings), sample_rate)
    return by_split


@functools.cache
def _ambient_folder(root: Path) -> Path:
    return root / "esc10" if (root / "circor").is_dir() and (root / "esc10").is_dir() else root


class Ambient(Additive):
    """Stretches of ambient recordings, by default ESC-10."""

    root: str | None = None
    """By default, `esc10` in the data folder."""

    @property
    def name(self) -> str:
        return "ambient"

    def _folder(self) -> Path:
        return _ambient_folder(Path(self.root).expanduser() if self.root else data_folder() / "esc10")

    def recordings(self, split: Split) -> list[Recording]:
        found = files_by_split(self._folder(), self.manifest, self.sample_rate, self.unprepared)[split]
        return [one for one in found if one.full_subject not in self.left_out] if self.left_out else found

    def prepare(self) -> None:
        self.recordings("test")

    def files(self) -> dict[str, Path]:
        return named_below(self._folder(), "ambient", (one.path for split in SPLITS for one in self.recordings(split)))

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        return draw(self.recordings(split), length, rng, self.sample_rate)


class VariedAmbient(Ambient):
    """For training, the speed varies, and sometimes two recordings sound at once, since there are few of them."""

    SPEEDS: ClassVar = (0.6, 1.5)
    CHANCES: ClassVar = {"speed": 0.75, "layer": 0.1}

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        if split != "train":
            return super().sample(length, rng, split)
        speed = log_uniform(rng, *self.SPEEDS) if rng.random() < self.CHANCES["speed"] else 1
        noise = unit_rms(at_speed(super().sample(source_length(length, speed), rng, split), speed, length))
        if rng.random() < self.CHANCES["layer"]:
            noise += unit_rms(super().sample(length, rng, split))
        return noise * rng.choice([-1, 1])
