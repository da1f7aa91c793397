"""Voices for noise, by speaker: the Free Spoken Digit Dataset, Donate-a-cry, and text-to-speech."""

import functools
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from lsnet.audio.shaping import unit_rms
from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.core.files import find_files
from lsnet.data.corpora.catalogue import missing
from lsnet.data.recordings import Side
from lsnet.data.splits import SIDES, deal
from lsnet.formats.sound_file import SoundFile, open_all

SPEAKER = {
    "fsdd": re.compile(r"\d_([a-z]+)_\d+$"),
    "donateacry": re.compile(r"([0-9a-f-]{36})-"),
    "voices": re.compile(r"(.+)"),
}
"""Finds the speaker in a file's name. For a cry, that is who uploaded it."""
VAL_SHARE = 0.15
TEST_SHARE = 0.2
SHORTEST = 400
"""Samples, under which a file is too short to hold a syllable."""

Speaker = list[Array]
"""One person's utterances, each with an RMS of 1."""


def files_by_speaker(corpus: str, root: Path) -> dict[str, list[SoundFile]]:
    paths = defaultdict(list)
    for path in sorted(find_files(root, {".wav"}), key=lambda path: path.name.lower()):
        if match := SPEAKER[corpus].match(path.stem.lower()):
            paths[match[1]].append(path)
    return {speaker: open_all(files) for speaker, files in sorted(paths.items())}


@functools.lru_cache(maxsize=4)
def read_speakers(corpus: str, root: Path) -> dict[str, Speaker]:
    speakers = {}
    for name, files in files_by_speaker(corpus, root).items():
        sounds = [sound for sound in (file.mono() for file in files) if len(sound) >= SHORTEST and np.ptp(sound) > 0]
        if sounds:
            speakers[name] = [unit_rms(sound - sound.mean()).astype(np.float32) for sound in sounds]
    return speakers


@functools.lru_cache(maxsize=4)
def speakers_by_side(corpus: str, root: Path) -> dict[Side, list[Speaker]]:
    if not (speakers := read_speakers(corpus, root)):
        raise missing(corpus, root, "noise.root")
    if len(speakers) < len(SIDES):
        raise LsnetError(f"noise.root={root}: holds {len(speakers)} speaker(s); training, validation and test need 3")
    sides = deal(speakers, VAL_SHARE, TEST_SHARE, seed=0)
    return {side: [speakers[name] for name in speakers if sides[name] == side] for side in SIDES}
