"""KAUH: `{B|D|E}P{subject}_{diagnosis},{sound},{site},{age},{sex}.wav`, three filters of each recording."""

import re
from pathlib import Path

from lsnet.data.corpora.own_files import by_name, named_like
from lsnet.data.recordings import Recording
from lsnet.io.sound_file import SoundFile

NAME = re.compile(r"\s*([BDE])P\s*(\d+)\s*_[^,]*,([^,]*),[^,]*,[^,]*,\s*[MF]\s*", re.IGNORECASE)
FILTERS = "DEB"
"""Diaphragm, extended and bell, in order of preference: one copy of a recording is enough."""


def _label(sound: str) -> str:
    words = set(sound.upper().split())
    found = [name for name, codes in (("wheeze", {"W"}), ("crackle", {"C", "CREP"})) if words & codes]
    return "+".join(found) or ("bronchial" if words & {"B", "BRONCHIAL"} else "normal")


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    matches = [
        (match, path) for path in by_name(named_like(root, NAME.pattern)).values() if (match := NAME.match(path.stem))
    ]
    matches.sort(key=lambda item: -FILTERS.index(item[0][1].upper()))
    chosen = {int(match[2]): (match, path) for match, path in matches}
    return [
        Recording("kauh", f"{match[1].upper()}P{subject}", str(subject), SoundFile(path), _label(match[3]))
        for subject, (match, path) in sorted(chosen.items())
    ]
