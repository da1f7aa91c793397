"""Voices for noise, by speaker: the Free Spoken Digit Dataset, speechocean762, Donate-a-cry, and text-to-speech."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from lsnet.data.corpora.catalogue import missing
from lsnet.data.corpora.manifests import is_benchmark_noise, listed
from lsnet.data.corpora.own_files import by_name
from lsnet.data.recordings import Recording, Split, warn_of_low_rates
from lsnet.data.splits import SPLITS, assign_at_random
from lsnet.dsp.shaping import unit_rms
from lsnet.io.sound_file import SoundFile, open_all
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

SPEAKER = {
    "fsdd": re.compile(r"\d_([a-z]+)_\d+$"),
    "speechocean": re.compile(r"\d(\d{4})\d{4}$"),
    "donateacry": re.compile(r"([0-9a-f-]{36})-"),
    "voices": re.compile(r"(.+)"),
}
"""Finds the speaker in a file's name. For a cry, that is who uploaded it."""
VAL_SHARE = 0.15
TEST_SHARE = 0.2
SHORTEST_S = 0.1
"""A shorter file holds no syllable."""

Speaker = list[Array]
"""One person's utterances, each with an RMS of 1."""


def speaker_of(corpus: str, path: Path) -> str | None:
    """The speaker that a file's name gives, if it fits the corpus."""
    match = SPEAKER[corpus].match(path.stem.lower())
    return match[1] if match else None


def as_recording(corpus: str, file: SoundFile) -> Recording:
    """An utterance, whose subject is its speaker."""
    return Recording(corpus, file.path.name, str(speaker_of(corpus, file.path)), file)


def by_speaker(corpus: str, paths: Iterable[Path], sample_rate: int) -> dict[str, Speaker]:
    """The utterances in `paths`, grouped by speaker."""
    files, speakers = open_all(sorted(paths, key=lambda path: path.name.lower())), defaultdict(list)
    warn_of_low_rates(corpus, files, sample_rate)
    for file in files:
        sound = file.mono(rate=sample_rate)
        if len(sound) >= SHORTEST_S * sample_rate and np.ptp(sound) > 0:
            speakers[str(speaker_of(corpus, file.path))].append(unit_rms(sound - sound.mean()).astype(np.float32))
    return dict(sorted(speakers.items()))


@functools.lru_cache(maxsize=4)
def utterances(corpus: str, root: Path, manifest: str | None) -> dict[str, Path]:
    """The files of a corpus of voices, each as `corpus/name`."""
    paths = by_name(path for path in find_files(root, {".wav"}) if speaker_of(corpus, path)).values()
    return {f"{corpus}/{path.name}": path for path in listed(manifest, corpus, paths, root)} if paths else {}


@functools.lru_cache(maxsize=4)
def recorded_utterances(corpus: str, root: Path, manifest: str | None) -> list[Recording]:
    """The files of a corpus of voices, as recordings."""
    return [as_recording(corpus, file) for file in open_all(utterances(corpus, root, manifest).values())]


@functools.lru_cache(maxsize=4)
def read_speakers(corpus: str, root: Path, manifest: str | None, sample_rate: int) -> dict[str, Speaker]:
    """The speakers of a corpus of voices, by name."""
    return by_speaker(corpus, utterances(corpus, root, manifest).values(), sample_rate)


def _owners_test_speakers(root: Path) -> set[str]:
    """The speakers whom speechocean762 lists in `test/spk2utt`. Other corpora name none."""
    lists = [*root.glob("test/spk2utt"), *root.glob("*/test/spk2utt")]
    return {line.split()[0] for path in lists for line in path.read_text("utf-8").splitlines() if line.strip()}


@functools.lru_cache(maxsize=4)
def speakers_by_split(
    corpus: str, root: Path, manifest: str | None = None, sample_rate: int = RATE, test_subjects: tuple[str, ...] = ()
) -> dict[Split, dict[str, Speaker]]:
    """The speakers for training, validation and test, by name. `test_subjects` are named as `corpus/speaker`."""
    if not (speakers := read_speakers(corpus, root, manifest, sample_rate)):
        raise missing(corpus, root, "noise.root")
    if len(speakers) < len(SPLITS):
        raise LsnetError(f"noise.root={root}: holds {len(speakers)} speaker(s); training, validation and test need 3")
    tested = _owners_test_speakers(root) & speakers.keys()
    splits = assign_at_random(speakers.keys() - tested, VAL_SHARE, 0 if tested else TEST_SHARE, seed=0)
    splits = {name: split for name, split in splits.items() if f"{corpus}/{name}" not in test_subjects}
    kept = [
        name for name in speakers if splits.get(name, "test") == "test" or not is_benchmark_noise(f"{corpus}/{name}")
    ]
    by_split = {split: {name: speakers[name] for name in kept if splits.get(name, "test") == split} for split in SPLITS}
    for split in (split for split in SPLITS if not by_split[split]):
        raise LsnetError(f"noise.root={root}: without the test subjects, no speaker is left for the {split} split")
    return by_split
