"""Ambient noise from a folder of recordings, split by source."""

import functools
import re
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
from lsnet.data.recordings import Recording, Split, warn_of_low_rates
from lsnet.data.splits import SPLITS, assign_at_random
from lsnet.data.subjects import altered_copies, merge_subjects
from lsnet.dsp.shaping import unit_rms
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import SoundFile, open_all
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import log_uniform

ESC_NAME = re.compile(r"([1-5])-(\d+)-[A-Z]")
"""Fold, source and take. Folds 4 and 5 are for scoring."""


def _sources_of(paths: list[Path]) -> dict[Path, str]:
    recordings = [Recording("ambient", file.path.name, file.path.name, file) for file in open_all(paths)]
    subjects = merge_subjects(recordings)
    altered_copies(recordings, subjects, f"noise.root={paths[0].parent}" if paths else "")
    return {path: subjects[path.name] for path in paths if path.name in subjects}


def split_sources(paths: list[Path]) -> dict[Path, Split]:
    """Takes of one ESC source stay together; in any other folder, each file and its copies are a source."""
    matches = {path: ESC_NAME.match(path.stem) for path in paths}
    sources = {path: match[2] for path, match in matches.items() if match}
    sources |= _sources_of([path for path in paths if path not in sources])
    scoring = {match[2] for match in matches.values() if match and match[1] >= "4"}
    splits = assign_at_random(set(sources.values()) - scoring, 0.1, 0 if scoring else 0.2, seed=0)
    return {path: splits.get(source, "test") for path, source in sorted(sources.items())}


@functools.cache
def files_by_split(root: Path, manifest: str | None = None, sample_rate: int = RATE) -> dict[Split, list[SoundFile]]:
    """The noise files for training, validation and test."""
    others = outside_esc10(root) if root.name == "esc10" else set()
    if not (paths := [path for path in find_audio(root) if path not in others]):
        raise missing("esc10", root, "noise.root")
    splits = split_sources(listed(manifest, root.name, paths, root))
    if set(splits.values()) != set(SPLITS):
        raise LsnetError(f"noise.root={root}: needs 3 sources or more, so that test noise is never trained on")
    files = {split: open_all(path for path in splits if splits[path] == split) for split in SPLITS}
    warn_of_low_rates(root.name, (file for split in SPLITS for file in files[split]), sample_rate)
    return files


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

    def _files(self) -> dict[Split, list[SoundFile]]:
        return files_by_split(self._folder(), self.manifest, self.sample_rate)

    def prepare(self) -> None:
        self._files()

    def files(self) -> dict[str, Path]:
        return named_below(self._folder(), "ambient", (file.path for part in self._files().values() for file in part))

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        return draw(self._files()[split], length, rng, self.sample_rate)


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
