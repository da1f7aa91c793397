"""A public corpus's own audio files, among whatever else users' scripts have left in its folder."""

import filecmp
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from lsnet.dsp.bands import RUMBLE_HZ
from lsnet.dsp.filters import band_limit
from lsnet.dsp.shaping import rms
from lsnet.io.sound_file import SoundFile
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

COMPARED_HZ = (RUMBLE_HZ, 1600)
ALIKE = 0.03
"""Copies at two sample rates differ by less than this share of their RMS, within that band."""
LENGTH_SLACK = 8
"""Samples at 4 kHz by which a copy at another rate may differ."""


def _hold_one_sound(first: Path, second: Path) -> bool:
    if filecmp.cmp(first, second, shallow=False):
        return True
    one, other = (band_limit(SoundFile(path).mono(), RATE, *COMPARED_HZ) for path in (first, second))
    length = min(len(one), len(other))
    return abs(len(one) - len(other)) <= LENGTH_SLACK and rms(one[:length] - other[:length]) <= ALIKE * rms(one)


def original(paths: Sequence[Path], is_in_place: Callable[[Path], bool] = lambda path: True) -> Path:
    """The original among files of one name: one that `is_in_place`, as beside its labels. Several must be copies."""
    *others, chosen = [path for path in paths if is_in_place(path)] if any(map(is_in_place, paths)) else paths
    for other in others:
        if not _hold_one_sound(chosen, other):
            raise LsnetError(
                f"{other} and {chosen}: have the name of one recording, but differ in their sound; "
                "move the one that is not the original out of the corpus's folder"
            )
    return chosen


def by_name(paths: Iterable[Path], is_in_place: Callable[[Path], bool] = lambda path: True) -> dict[str, Path]:
    """The original of each name among `paths`, in the order of the names."""
    namesakes = defaultdict(list)
    for path in paths:
        namesakes[path.stem].append(path)
    return {name: original(namesakes[name], is_in_place) for name in sorted(namesakes)}


def named_like(root: Path, pattern: str) -> list[Path]:
    """The WAV files below `root` whose whole name fits the corpus's `pattern`, in any case."""
    return [path for path in find_files(root, {".wav"}) if re.fullmatch(pattern, path.stem, re.IGNORECASE)]
