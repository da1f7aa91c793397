"""PhysioNet 2016: heart recordings named `a0001.wav`, where the letter says which of six collections gave them.

The names do not say who was recorded, and some people were recorded more than once. So a whole collection counts as
one subject, and the test split has devices that training has not.
"""

from pathlib import Path

from lsnet.data.corpora.own_files import by_name, named_like
from lsnet.data.recordings import Event, Recording
from lsnet.io.sound_file import SoundFile

NAME = r"[a-f]\d{4,5}"


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    # The owners' folder `validation` repeats some of the records.
    sounds = by_name(named_like(root, NAME), lambda path: path.parent.name.startswith("training"))
    recordings = []
    for name, path in sorted((name.lower(), path) for name, path in sounds.items()):
        source = SoundFile(path)
        whole = Event(0, source.frames / source.rate, "heart")
        recordings.append(Recording("physionet2016", name, name[0], source, "heart", (whole,)))
    return recordings
