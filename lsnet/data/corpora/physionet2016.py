"""PhysioNet 2016: heart recordings named `a0001.wav`, where the letter says which of six collections gave them.

The names do not say who was recorded, and some people were recorded more than once. So a whole collection counts as
one subject, and the test split has devices that training has not.
"""

import re
from pathlib import Path

from lsnet.data.recordings import Event, Recording
from lsnet.io.sound_file import SoundFile
from lsnet.utils.files import find_files

NAME = re.compile(r"[a-f]\d{4,5}")


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    # By name, since the owners' folder `validation` repeats some of the records.
    sounds = {path.stem.lower(): path for path in find_files(root, {".wav"}) if NAME.fullmatch(path.stem.lower())}
    recordings = []
    for name, path in sorted(sounds.items()):
        source = SoundFile(path)
        whole = Event(0, source.frames / source.rate, "heart")
        recordings.append(Recording("physionet2016", name, name[0], source, "heart", (whole,)))
    return recordings
