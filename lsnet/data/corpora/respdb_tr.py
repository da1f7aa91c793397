"""RespiratoryDatabase@TR: `subject_site.wav`, such as `H002_L1.wav`, with six sites on each side and no cycle times."""

from pathlib import Path

from lsnet.data.corpora.own_files import by_name, named_like
from lsnet.data.recordings import Recording
from lsnet.io.sound_file import SoundFile

NAME = r"H\d+_[LR]\d"


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    sounds = {name.upper(): path for name, path in by_name(named_like(root, NAME)).items()}
    return [Recording("respdb_tr", name, name.split("_")[0], SoundFile(path)) for name, path in sorted(sounds.items())]
