"""RespiratoryDatabase@TR: `subject_site.wav`, such as `H002_L1.wav`, with six sites on each side and no cycle times."""

import re
from pathlib import Path

from lsnet.data.recordings import Recording
from lsnet.io.sound_file import SoundFile
from lsnet.utils.files import find_files

NAME = re.compile(r"(H\d+)_[LR]\d", re.IGNORECASE)


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    sounds = {path.stem.upper(): path for path in find_files(root, {".wav"}) if NAME.fullmatch(path.stem)}
    return [Recording("respdb_tr", name, name.split("_")[0], SoundFile(path)) for name, path in sorted(sounds.items())]
